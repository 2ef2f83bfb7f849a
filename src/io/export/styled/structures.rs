//! Finds the blank nodes that JSON-LD can write without naming them: the cells of lists, and strings
//! whose direction is spelled out. One that has any other triple stays a node, so nothing is lost.

use super::item::Literal;
use crate::io::export::Selection;
use crate::io::export::selection::IdMap;
use crate::model::term::{Direction, TermRef, Variant};
use crate::model::vocab::rdf;
use crate::storage::id::{GraphId, IdQuad, TermId};

/// A list inside more lists than this is written as its cells.
const LIST_NESTING: usize = 16;

/// The properties that such a node may have, each once.
const PARTS: [TermRef<'static>; 5] =
    [rdf::FIRST, rdf::REST, rdf::VALUE, rdf::DIRECTION, rdf::LANGUAGE];

#[derive(Default)]
struct Usage {
    /// The one quad that has it as its object.
    referrer: Option<IdQuad>,
    parts: [Option<TermId>; PARTS.len()],
    graph: Option<GraphId>,
    has_other_use: bool,
}

#[derive(Default)]
pub(super) struct Structures<'a> {
    /// Each cell's member and its rest.
    pub(super) cells: IdMap<[TermId; 2]>,
    pub(super) strings: IdMap<Literal<'a>>,
    pub(super) nil: Option<TermId>,
}

impl<'a> Structures<'a> {
    pub(super) fn find(selection: &Selection<'a>, has_compound_strings: bool) -> Self {
        let mut found = Self { nil: selection.dictionary().id(rdf::NIL), ..Self::default() };
        if found.nil.is_some() || has_compound_strings {
            let usages = usages(selection);
            found.find_cells(&usages);
            for (&node, usage) in usages.iter().filter(|_| has_compound_strings) {
                found.strings.extend(as_string(selection, usage).map(|string| (node, string)));
            }
        }
        found
    }

    pub(super) fn has(&self, node: TermId) -> bool {
        self.cells.contains_key(&node) || self.strings.contains_key(&node)
    }

    fn find_cells(&mut self, usages: &IdMap<Usage>) {
        let cell = |node| match usages.get(&node)? {
            Usage { parts: [Some(first), Some(rest), None, None, None], referrer, .. } => {
                Some(([*first, *rest], referrer.as_ref()?.triple[0]))
            }
            _ => None,
        };
        // A list is well formed from its end backwards.
        let mut formed = IdMap::default();
        for &last in usages.keys() {
            let mut node = last;
            let mut rest = self.nil;
            while let Some((parts, referrer)) =
                cell(node).filter(|(parts, _)| Some(parts[1]) == rest)
            {
                formed.insert(node, (parts, referrer));
                rest = Some(node);
                node = referrer;
            }
        }
        // A list that is only a member of itself would be written nowhere.
        let heads = formed.iter().filter(|(_, (_, referrer))| !formed.contains_key(referrer));
        let mut pending = Vec::from_iter(heads.map(|(&head, _)| (head, 0)));
        while let Some((node, depth)) = pending.pop() {
            if let Some(&([first, rest], _)) = formed.get(&node).filter(|_| depth < LIST_NESTING) {
                self.cells.insert(node, [first, rest]);
                pending.extend([(first, depth + 1), (rest, depth)]);
            }
        }
    }
}

/// The blank nodes that are the object of one quad, and have only parts, all in its graph.
fn usages(selection: &Selection<'_>) -> IdMap<Usage> {
    let dictionary = selection.dictionary();
    let predicates = PARTS.map(|part| dictionary.id(part));
    let mut usages = IdMap::<Usage>::default();
    for quad in selection.quads() {
        let [subject, predicate, object] = quad.triple;
        for (node, is_subject) in [(subject, true), (object, false)] {
            if !dictionary.is_blank_node(node) {
                continue;
            }
            let usage = usages.entry(node).or_default();
            let is_first = if is_subject {
                let part = predicates.iter().position(|&it| it == Some(predicate));
                part.is_some_and(|at| usage.parts[at].replace(object).is_none())
            } else {
                usage.referrer.replace(quad).is_none() && Some(predicate) != selection.rdf_type
            };
            usage.has_other_use |=
                !is_first || *usage.graph.get_or_insert(quad.graph) != quad.graph;
        }
    }
    usages.retain(|&node, usage| {
        usage.referrer.is_some() && !usage.has_other_use && !selection.data.index.has_graph(node)
    });
    usages
}

fn as_string<'a>(selection: &Selection<'a>, usage: &Usage) -> Option<Literal<'a>> {
    let [None, None, Some(value), Some(direction), language] = usage.parts else { return None };
    let text = |id| {
        Some(selection.term(id))
            .filter(|it| matches!(it.variant, Variant::String))
            .map(|it| it.text)
    };
    let language = language.map_or(Some(None), |id| text(id).map(Some))?;
    directed(text(value)?, language, text(direction)?)
}

/// A string with a direction, if that and its language are as a reader would spell them.
pub(super) fn directed<'a>(
    text: &'a str,
    language: Option<&'a str>,
    direction: &str,
) -> Option<Literal<'a>> {
    let direction = match direction {
        "ltr" => Direction::Ltr,
        "rtl" => Direction::Rtl,
        _ => return None,
    };
    let is_tag = |tag: &str| crate::model::term::validate::language_tag(tag).is_ok();
    let literal = Literal { text, datatype: None, language, direction: Some(direction) };
    language.is_none_or(is_tag).then_some(literal)
}
