//! An editor's undo and redo, with a view that follows the commits.

use std::collections::BTreeMap;

use quadrille::vocab::rdfs;
use quadrille::{Changes, Dataset, Result, Store, Subscription, Term};

quadrille::vocabulary!(notes, "http://example.org/notes/", { FIRST = "1", SECOND = "2" });

/// Every step is a commit, so with `Store::open` an undo would last through a crash too.
#[derive(Default)]
struct Editor {
    store: Store,
    done: Vec<Changes>,
    undone: Vec<Changes>,
}

impl Editor {
    fn edit(&mut self, change: impl FnOnce(&mut Dataset) -> Result<()>) -> Result<()> {
        let changes = self.store.write(|data| {
            // A clone costs the same at any size, and the changes cost only their own.
            let before = data.clone();
            change(data)?;
            Ok(data.changes_since(&before))
        })?;
        if !changes.is_empty() {
            self.done.push(changes);
            self.undone.clear();
        }
        Ok(())
    }

    fn undo(&mut self) -> Result<()> {
        revert(&self.store, &mut self.done, &mut self.undone)
    }

    fn redo(&mut self) -> Result<()> {
        revert(&self.store, &mut self.undone, &mut self.done)
    }
}

/// Takes back the last step of one stack. Doing that is a step of the other.
fn revert(store: &Store, from: &mut Vec<Changes>, to: &mut Vec<Changes>) -> Result<()> {
    let Some(inverse) = from.last().map(Changes::inverse) else { return Ok(()) };
    store.write(|data| data.apply(&inverse))?;
    from.pop();
    to.push(inverse);
    Ok(())
}

/// The titles of the notes. It knows only of commits, and nothing of undo.
struct View {
    commits: Subscription,
    titles: BTreeMap<Term, String>,
}

impl View {
    /// Takes the commits that have come, and gives what a window would show.
    fn refresh(&mut self) -> Result<Vec<&str>> {
        while let Some(commit) = self.commits.next_within(std::time::Duration::ZERO) {
            let commit = commit?;
            for quad in commit.changes().removed().filter(|quad| quad.predicate == rdfs::LABEL) {
                self.titles.remove(&quad.subject.into());
            }
            for quad in commit.changes().added().filter(|quad| quad.predicate == rdfs::LABEL) {
                self.titles.insert(quad.subject.into(), quad.object.try_into()?);
            }
        }
        let shown = Vec::from_iter(self.titles.values().map(String::as_str));
        println!("version {}: {shown:?}", self.commits.version());
        Ok(shown)
    }
}

fn main() -> Result<()> {
    let mut editor = Editor::default();
    let mut view = View { commits: editor.store.subscribe(), titles: BTreeMap::new() };

    editor.edit(|data| data.set(notes::FIRST, rdfs::LABEL, "Draft"))?;
    editor.edit(|data| {
        data.set(notes::FIRST, rdfs::LABEL, "Plan")?;
        data.set(notes::SECOND, rdfs::LABEL, "Budget")
    })?;
    assert_eq!(view.refresh()?, ["Plan", "Budget"]);

    editor.undo()?;
    assert_eq!(view.refresh()?, ["Draft"]);
    editor.redo()?;
    assert_eq!(view.refresh()?, ["Plan", "Budget"]);

    // A new edit after an undo leaves nothing to redo.
    editor.undo()?;
    editor.edit(|data| data.set(notes::SECOND, rdfs::LABEL, "Ideas"))?;
    editor.redo()?;
    assert_eq!(view.refresh()?, ["Draft", "Ideas"]);
    Ok(())
}
