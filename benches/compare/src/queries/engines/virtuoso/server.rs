//! A Virtuoso server that cannot outlive the benchmark.

use std::fs::{self, File};
use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use measuring::measure::cores;

const SERVER: &str = "virtuoso-t";
/// Debian's name for Virtuoso's `isql`.
const CLIENT: &str = "isql-vt";

/// Pages of 8 KiB, which is over ten times what either corpus needs.
const BUFFERS: usize = 170_000;

const TIME_TO_START: Duration = Duration::from_secs(300);
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Runs the server `$1` until a line comes on standard input. If the input ends without one, the
/// benchmark has died, and so the folder `$2` is removed as well.
const WATCHDOG: &str = r#"
trap '' HUP INT TERM
"$1" +foreground < /dev/null &
read -r line
orphaned=$?
kill -KILL $!
wait
[ $orphaned = 0 ] || rm -rf -- "$2"
"#;

pub(super) struct Server {
    watchdog: Child,
    address: SocketAddr,
}

pub(in super::super) fn check_installed() -> Result<()> {
    for program in [SERVER, CLIENT] {
        Command::new(program).arg("-?").output().with_context(|| {
            format!(
                "cannot run {program}: install Debian's virtuoso-opensource-7-bin, \
                 or leave Virtuoso out with --engines"
            )
        })?;
    }
    Ok(())
}

impl Server {
    /// Opens or creates the database in a temporary folder, on a free port of the loopback.
    pub(super) fn start(folder: &Path) -> Result<Self> {
        let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
        fs::write(folder.join("virtuoso.ini"), configuration(address))?;
        // A server that was killed leaves its lock behind.
        _ = fs::remove_file(folder.join("virtuoso.lck"));
        let log_path = folder.join("output.log");
        let log = File::create(&log_path)?;
        let mut command = Command::new("sh");
        command.args(["-c", WATCHDOG, "watchdog", SERVER]).arg(folder).current_dir(folder);
        command.stdin(Stdio::piped()).stdout(log.try_clone()?).stderr(log);
        let server = Self { watchdog: command.spawn()?, address };
        let start = Instant::now();
        loop {
            let log = fs::read_to_string(&log_path)?;
            if log.contains("Server online") {
                return Ok(server);
            }
            let is_lost = log.contains("Server exiting") || start.elapsed() > TIME_TO_START;
            ensure!(!is_lost, "Virtuoso did not start:\n{log}");
            thread::sleep(POLL_INTERVAL);
        }
    }

    /// Runs SQL statements. After an error they may still be running, until the server is dropped.
    pub(super) fn execute(&self, statements: &str, limit: Duration) -> Result<()> {
        let mut command = Command::new(CLIENT);
        // Every new database has this account.
        command.arg(self.address.to_string()).args(["dba", "dba", "VERBOSE=OFF", "PROMPT=OFF"]);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut client = command.spawn()?;
        writeln!(client.stdin.take().context("no pipe to the client")?, "{statements}")?;
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || sender.send(client.wait_with_output()));
        let Ok(output) = receiver.recv_timeout(limit) else { bail!("no answer in {limit:?}") };
        // The client's status is 0 even after an error.
        match String::from_utf8_lossy(&output?.stderr).lines().find(|line| !line.is_empty()) {
            Some(error) => bail!("{}", error.rsplit("[Virtuoso Server]").next().unwrap_or(error)),
            None => Ok(()),
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // These fail only if the watchdog has ended already.
        if let Some(mut input) = self.watchdog.stdin.take() {
            _ = writeln!(input);
        }
        _ = self.watchdog.wait();
    }
}

/// There is no HTTP server, and no work in the background. A query may use every core.
fn configuration(address: SocketAddr) -> String {
    let cores = cores();
    format!(
        "[Database]\n\
         DatabaseFile = virtuoso.db\n\
         [Parameters]\n\
         ServerPort = {address}\n\
         DisableUnixSocket = 1\n\
         DirsAllowed = .\n\
         CaseMode = 2\n\
         NumberOfBuffers = {BUFFERS}\n\
         MaxDirtyBuffers = {BUFFERS}\n\
         MaxQueryMem = 2G\n\
         ThreadsPerQuery = {cores}\n\
         CheckpointInterval = 0\n\
         SchedulerInterval = 0\n"
    )
}
