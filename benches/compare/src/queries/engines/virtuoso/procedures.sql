-- The procedures by which the benchmark asks Virtuoso. They run inside the server, so that no
-- socket is on the clock. A query comes in the file `query.rq`, and a reply goes to `reply.txt`.

create procedure bench_load () {
  -- No log, and a commit for each row, as in Virtuoso's own bulk loader.
  log_enable (2, 1);
  -- 512 means N-Quads, and 255 lets every IRI and literal through.
  DB.DBA.TTLP (file_open ('corpus.nq'), '', 'urn:bench:default', 512 + 255);
  commit work;
}
;

-- Virtuoso keeps its own settings in three graphs, which the queries would find.
create procedure bench_drop_system_graphs () {
  delete from DB.DBA.RDF_QUAD where G in (
    iri_to_id ('http://www.openlinksw.com/schemas/virtrdf#'),
    iri_to_id ('http://localuriqaserver/sparql'),
    iri_to_id ('http://www.w3.org/ns/ldp#'));
  commit work;
}
;

-- Compiles and runs the query, and gives the microseconds that this took.
create procedure bench_run (inout columns any, inout solutions any) {
  declare query, state, message, started, elapsed any;
  query := concat ('sparql ', file_to_string ('query.rq'));
  state := '00000';
  started := usec_time ();
  exec (query, state, message, vector (), 0, columns, solutions);
  elapsed := usec_time () - started;
  if (state <> '00000')
    signal (state, message);
  return elapsed;
}
;

create procedure bench_time () {
  declare columns, solutions any;
  -- The offset -2 replaces the file.
  string_to_file ('reply.txt', cast (bench_run (columns, solutions) as varchar), -2);
}
;

-- Writes a line of names, and then a line of N-Triples terms for each solution. A tab ends a cell.
create procedure bench_answer () {
  declare columns, solutions, reply any;
  bench_run (columns, solutions);
  reply := string_output ();
  foreach (any description in columns[0]) do
    http (concat (description[0], '\t'), reply);
  http ('\n', reply);
  foreach (any solution in solutions) do {
    foreach (any term in solution) do {
      if (term is not null)
        http_nt_object (term, reply);
      http ('\t', reply);
    }
    http ('\n', reply);
  }
  string_to_file ('reply.txt', reply, -2);
}
;
