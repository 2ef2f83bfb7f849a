//! An import that has to look at the document's blank nodes as a whole.
//!
//! The document is read apart, so that neither the dataset's blank nodes nor the name of the target
//! graph have a part in its Skolem IRIs or its labels.

use std::mem;

use super::{ImportOptions, ImportReport, Input, import_directly};
use crate::blank_nodes::content_labels::content_labels;
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{GraphName, Term};
use crate::storage::id::TermId;
use crate::support::random::Family;

pub(super) fn import(
    data: &mut Dataset,
    input: Input<'_>,
    mut options: ImportOptions<'_>,
) -> Result<ImportReport> {
    let target = mem::take(&mut options.graph);
    let ImportOptions { skolemizer, has_stable_labels, keeps_layout, .. } = options;
    let family = *options.unlabelled.insert(Family::new());
    let mut document = Dataset::with_profile(data.profile());
    let mut report = import_directly(&mut document, input, options)?;

    document.settle();
    let dictionary = &document.dictionary;
    let is_unlabelled = |id: TermId| family.has(dictionary.term(id).text);
    let nodes = || dictionary.ids().filter(|&id| dictionary.is_blank_node(id));
    if keeps_layout {
        let labelled = nodes().filter(|&id| !is_unlabelled(id));
        report.layout.labelled.extend(labelled.map(|id| Term::from(dictionary.term(id))));
        report.layout.labelled.sort_unstable();
    }
    if has_stable_labels && nodes().any(is_unlabelled) {
        let labels = content_labels(&document, &is_unlabelled, data)?;
        document.replace_terms(&labels.concat())?;
    }
    if let Some(skolemizer) = skolemizer {
        report.skolem_iris = document.skolemize(skolemizer)?;
    }
    if target != GraphName::Default {
        document.copy_triples(&GraphName::Default, &target)?;
        document.clear_graph(&GraphName::Default);
    }
    let is_unused = *data == Dataset::new() && data.prefixes().next().is_none();
    let mut union = if is_unused { document.clone() } else { data.union(&document)? };
    report.declined_prefixes = union.offer_prefixes(document.prefixes());
    report.quads_added = union.len() - data.len();
    union.dictionary.index_like(&data.dictionary);
    *data = union;
    Ok(report)
}
