//! The processing sequence of RDFa Core 1.1, section 7.5, as HTML+RDFa 1.1 amends it. The numbers
//! of steps are that section's.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::graph::{Graph, PageNode};
use super::names::{NameScope, Names};
use super::url::{self, Base};
use super::{Page, literal};
use crate::error::Result;
use crate::limits::HTML_NESTING;
use crate::model::vocab::rdf;
use crate::support::html::{Content, Element, NodeId, Step, Tree};
use crate::support::random::UniqueNames;

const USES_VOCABULARY: &str = "http://www.w3.org/ns/rdfa#usesVocabulary";

pub(super) fn read<'a>(
    page: &'a Page<'a>,
    graph: &mut Graph<'a, '_, '_>,
    address: Option<Base>,
    base: Option<Base>,
) -> Result<()> {
    let scope = NameScope { base, vocabulary: None };
    let document = scope.url("");
    let outermost =
        Context { scope, language: None, object: document.clone(), hanging: None, lists: 0 };
    let labels = UniqueNames::of(graph.sink.settings.unlabelled);
    let mut walker = Walker {
        page,
        graph,
        names: Names::new(address, labels),
        document,
        rdf_type: PageNode::iri(rdf::TYPE),
        lists: Vec::new(),
    };
    // What each open element hands down, and the declarations and lists that were there before it.
    let mut open: Vec<(Context, usize, usize)> = Vec::new();
    for (id, step) in page.walk(page.tree.root()) {
        match step {
            Step::Enter(Content::Element(element)) => {
                if open.len() == HTML_NESTING {
                    return Err(page.locate(element, Tree::too_deep()));
                }
                let (declarations, lists) = (walker.names.declarations(), walker.lists.len());
                let parent = open.last().map_or(&outermost, |(context, ..)| context);
                let context = walker.enter(id, element, parent, open.is_empty());
                open.push((context.map_err(|e| page.locate(element, e))?, declarations, lists));
            }
            Step::Leave(Content::Element(element)) => {
                if let Some((_, declarations, lists)) = open.pop() {
                    walker.names.keep(declarations);
                    walker.close_lists(lists).map_err(|error| page.locate(element, error))?;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// What an element hands down to its children.
#[derive(Clone)]
struct Context {
    scope: NameScope,
    language: Option<Rc<str>>,
    /// The parent object, which the children speak of unless they name a subject.
    object: PageNode,
    /// The incomplete triples.
    hanging: Option<Rc<Links>>,
    /// Which of the open lists are the parent object's.
    lists: usize,
}

/// The `rel` and `rev` of an element.
struct Links {
    subject: PageNode,
    forward: Vec<PageNode>,
    backward: Vec<PageNode>,
    /// With `inlist`, the lists that the objects of `forward` go to.
    lists: Option<usize>,
}

/// The lists of one subject, by predicate, each with the element that began it.
struct Lists<'a> {
    subject: PageNode,
    members: BTreeMap<PageNode, (&'a Element, Vec<Member<'a>>)>,
}

type Member<'a> = (PageNode, &'a Element);

/// The resources that an element establishes.
struct Resources {
    subject: PageNode,
    object: Option<PageNode>,
    typed: Option<PageNode>,
    /// What `resource`, `href` or `src` names.
    target: Option<PageNode>,
}

struct Walker<'a, 'g, 's, 'd> {
    page: &'a Page<'a>,
    graph: &'g mut Graph<'a, 's, 'd>,
    names: Names<'a>,
    document: PageNode,
    rdf_type: PageNode,
    lists: Vec<Lists<'a>>,
}

impl<'a> Walker<'a, '_, '_, '_> {
    fn enter(
        &mut self,
        id: NodeId,
        element: &'a Element,
        parent: &Context,
        is_root: bool,
    ) -> Result<Context> {
        let mut context = parent.clone();
        self.declare(element, &mut context)?;
        let property = element.get("property");
        // Beside `property`, HTML's own link types do not count, nor an attribute of nothing else.
        let [rel, rev] = ["rel", "rev"].map(|name| {
            let words = element.get(name)?.split_ascii_whitespace();
            let words: Vec<_> =
                words.filter(|word| property.is_none() || word.contains(':')).collect();
            (property.is_none() || !words.is_empty()).then_some(words)
        });
        let has_links = rel.is_some() || rev.is_some();
        let Some(Resources { subject, mut object, typed, target }) =
            self.resources(element, &context, has_links, is_root)?
        else {
            return Ok(context);
        };

        // Steps 7 and 8.
        if let Some(typed) = &typed {
            for word in element.get("typeof").unwrap_or_default().split_ascii_whitespace() {
                if let Some(class) = self.names.word(word, &context.scope) {
                    self.graph.state([typed, &self.rdf_type, &class], element)?;
                }
            }
        }
        if is_root || subject != parent.object {
            context.lists = self.open_lists(&subject);
        }
        let lists = element.get("inlist").map(|_| context.lists);

        // Steps 9 and 10.
        context.hanging = None;
        if has_links {
            let forward = self.predicates(rel.into_iter().flatten(), &context.scope)?;
            let backward = self.predicates(rev.into_iter().flatten(), &context.scope)?;
            let links = Links { subject: subject.clone(), forward, backward, lists };
            if let Some(object) = &object {
                self.link(&links, object, element)?;
            } else {
                if let Some(lists) = lists {
                    links
                        .forward
                        .iter()
                        .for_each(|predicate| _ = self.list(lists, predicate, element));
                }
                (object, context.hanging) = (Some(self.names.fresh()), Some(Rc::new(links)));
            }
        }

        // Step 11.
        let words = property.unwrap_or_default().split_ascii_whitespace();
        let forward = self.predicates(words, &context.scope)?;
        if !forward.is_empty() {
            let resource = target.filter(|_| !has_links);
            let resource = resource.or(typed.filter(|_| element.get("about").is_none()));
            let value = self.value(id, element, &context, resource)?;
            let links = Links { subject: subject.clone(), forward, backward: Vec::new(), lists };
            self.link(&links, &value, element)?;
        }

        // Steps 12 and 13.
        if let Some(hanging) = &parent.hanging {
            self.link(hanging, &subject, element)?;
        }
        if let Some(object) = object.as_ref().filter(|&object| *object != subject) {
            context.lists = self.open_lists(object);
        }
        context.object = object.unwrap_or(subject);
        Ok(context)
    }

    /// Steps 2 to 4: the vocabulary, the prefixes and the language.
    fn declare(&mut self, element: &'a Element, context: &mut Context) -> Result<()> {
        let (mut language, mut prefixes) = (element.get("lang"), Vec::new());
        for attribute in element.written() {
            match attribute {
                ("xmlns", prefix, namespace) => prefixes.push((prefix, namespace.trim_ascii())),
                ("xml", "lang", tag) => language = Some(tag),
                ("xml", "base", url) if self.page.is_xhtml => {
                    let base = &mut context.scope.base;
                    *base = url::base(url, base.as_ref()).or(base.take());
                    self.graph.spend(base.as_ref().map_or(0, |base| base.len()))?;
                }
                _ => {}
            }
        }
        let mut words = element.get("prefix").unwrap_or_default().split_ascii_whitespace();
        while let Some(word) = words.next() {
            prefixes
                .extend(word.strip_suffix(':').and_then(|prefix| Some((prefix, words.next()?))));
        }
        for (prefix, namespace) in prefixes {
            if self.names.declare(prefix, namespace) {
                self.graph.sink.remember_prefix(&prefix.to_lowercase(), namespace);
            }
        }
        if let Some(tag) = language.map(str::trim_ascii) {
            // `en_US` is how many systems name a locale, and can mean nothing else.
            let tag = tag.to_ascii_lowercase().replace('_', "-");
            context.language = (!tag.is_empty()).then(|| tag.into());
        }
        match element.get("vocab").map(str::trim_ascii) {
            Some("") => context.scope.vocabulary = None,
            Some(url) => {
                let (uses, vocabulary) =
                    (PageNode::Iri(USES_VOCABULARY.into()), context.scope.url(url));
                self.graph.state([&self.document, &uses, &vocabulary], element)?;
                context.scope.vocabulary = Some(Rc::clone(vocabulary.text()));
            }
            None => {}
        }
        Ok(())
    }

    /// Steps 5 and 6. `None` is an element to skip.
    fn resources(
        &mut self,
        element: &Element,
        context: &Context,
        has_links: bool,
        is_root: bool,
    ) -> Result<Option<Resources>> {
        let (scope, has) = (&context.scope, |name| element.get(name).is_some());
        let [about, resource] =
            ["about", "resource"].map(|name| self.names.resource(element.get(name)?, scope));
        let target =
            resource.or_else(|| Some(scope.url(element.get("href").or(element.get("src"))?)));
        let base = scope.base.as_ref().map_or(0, |base| base.len());
        self.graph
            .spend(about.iter().chain(&target).map(|node| node.text().len().max(base)).sum())?;
        let root = is_root.then(|| scope.url(""));
        let inherited = || context.object.clone();

        if has_links || has("property") && !has("content") && !has("datatype") {
            let mut object = target.clone().filter(|_| has_links);
            let named = about.clone().or(root.clone());
            let typed = has("typeof").then(|| {
                about.or(root.filter(|_| !has_links)).unwrap_or_else(|| {
                    object.insert(target.clone().unwrap_or_else(|| self.names.fresh())).clone()
                })
            });
            let subject = named.unwrap_or_else(inherited);
            return Ok(Some(Resources { subject, object, typed, target }));
        }
        let subject = match about.or(target.clone()).or(root) {
            Some(named) => named,
            None if element.is("head") || element.is("body") => inherited(),
            None if has("typeof") => self.names.fresh(),
            None if has("property") => inherited(),
            None => return Ok(None),
        };
        let typed = has("typeof").then(|| subject.clone());
        Ok(Some(Resources { subject, object: None, typed, target }))
    }

    fn predicates<'w>(
        &mut self,
        words: impl Iterator<Item = &'w str>,
        scope: &NameScope,
    ) -> Result<Vec<PageNode>> {
        let mut predicates = Vec::new();
        for word in words {
            if let Some(iri @ (PageNode::Iri(_) | PageNode::Bad(_))) = self.names.word(word, scope)
            {
                self.graph.spend(iri.text().len())?;
                predicates.push(iri);
            }
        }
        Ok(predicates)
    }

    /// The value of `property`. It is `resource` unless the element asks for a literal.
    fn value(
        &mut self,
        id: NodeId,
        element: &Element,
        context: &Context,
        resource: Option<PageNode>,
    ) -> Result<PageNode> {
        let datatype = element.get("datatype").map(|word| {
            let datatype = self.names.word(word.trim_ascii(), &context.scope);
            datatype
                .filter(|node| !matches!(node, PageNode::Blank(_)))
                .map(|node| Rc::clone(node.text()))
        });
        let content = element.get("content");
        let given = content.or(element.get("datetime"));
        let is_time = content.is_none() && (given.is_some() || element.is("time"));
        if let (None, None, false, Some(resource)) = (&datatype, content, is_time, resource) {
            return Ok(resource);
        }
        let tree = &self.page.tree;
        let mut descend = || self.graph.spend(tree.walk_under(id).count());
        let text: Rc<str> = match (datatype.as_ref().and_then(Option::as_deref), given) {
            (Some(iri), _) if iri == rdf::XML_LITERAL.text => {
                literal::xml(tree, id, self.names.prefixes(), |bytes| self.graph.spend(bytes))?
                    .into()
            }
            (Some(iri), None) if iri == rdf::HTML.text => tree.inner_html(id).into(),
            (_, Some(text)) => text.into(),
            (_, None) => descend().map(|()| self.page.text_under(id))?.into(),
        };
        let implied = || is_time.then(|| literal::time_datatype(&text))?.map(|iri| iri.text.into());
        Ok(match datatype.unwrap_or_else(implied) {
            Some(datatype) => PageNode::Typed(text, datatype),
            None => PageNode::Plain(text, context.language.clone()),
        })
    }

    fn link(&mut self, links: &Links, object: &PageNode, element: &'a Element) -> Result<()> {
        for predicate in &links.forward {
            if let Some(lists) = links.lists {
                self.graph.promise([&links.subject, predicate, object])?;
                self.list(lists, predicate, element).push((object.clone(), element));
            } else {
                self.graph.state([&links.subject, predicate, object], element)?;
            }
        }
        let mut backward = links.backward.iter();
        backward.try_for_each(|predicate| {
            self.graph.state([object, predicate, &links.subject], element)
        })
    }

    fn open_lists(&mut self, subject: &PageNode) -> usize {
        self.lists.push(Lists { subject: subject.clone(), members: BTreeMap::new() });
        self.lists.len() - 1
    }

    fn list(
        &mut self,
        lists: usize,
        predicate: &PageNode,
        element: &'a Element,
    ) -> &mut Vec<Member<'a>> {
        &mut self.lists[lists].members.entry(predicate.clone()).or_insert((element, Vec::new())).1
    }

    /// Step 14, for all but the first `kept`.
    fn close_lists(&mut self, kept: usize) -> Result<()> {
        for Lists { subject, members } in self.lists.split_off(kept) {
            for (predicate, (start, members)) in members {
                let [first, rest, nil] = [rdf::FIRST, rdf::REST, rdf::NIL].map(PageNode::iri);
                let mut last = (subject.clone(), &predicate);
                for (member, element) in members {
                    let cell = self.names.fresh();
                    self.graph.state([&last.0, last.1, &cell], element)?;
                    self.graph.keep_promise([&cell, &first, &member], element);
                    last = (cell, &rest);
                }
                self.graph.state([&last.0, last.1, &nil], start)?;
            }
        }
        Ok(())
    }
}
