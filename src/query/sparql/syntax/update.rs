//! The operations of an update.

use super::keyword::Keyword;
use super::lexer::Kind;
use super::parser::Parser;
use super::term::Context;
use super::tree::{
    Element, GraphTarget, Group, Modify, QuadPattern, Select, TermPattern, Transfer, Update,
    UpdateOperation,
};
use super::{scope, size};
use crate::error::Result;
use crate::model::term::Term;

impl Parser<'_> {
    pub(super) fn update(mut self) -> Result<Update> {
        let mut operations = Vec::new();
        loop {
            self.prologue()?;
            if self.sees(Kind::End) {
                return Ok(Update {
                    operations,
                    variables: self.take_variables(),
                    nesting: self.deepest,
                });
            }
            let start = self.token.at;
            let operation = self.operation()?;
            if let UpdateOperation::Modify(modify) = &operation {
                size::check(&modify.select).map_err(|error| self.locate(start, error))?;
            }
            operations.push(operation);
            if !self.sees(Kind::End) {
                self.expect(Kind::Semicolon, "';' or the end of the update")?;
            }
        }
    }

    fn operation(&mut self) -> Result<UpdateOperation> {
        if self.eat(Keyword::Insert) {
            self.after_insert()
        } else if self.eat(Keyword::Delete) {
            self.after_delete()
        } else if self.eat(Keyword::With) {
            self.after_with()
        } else if self.eat(Keyword::Load) {
            self.load()
        } else if self.eat(Keyword::Create) {
            let silent = self.eat(Keyword::Silent);
            Ok(UpdateOperation::Create { graph: self.named_graph()?, silent })
        } else if self.eat(Keyword::Clear) {
            let silent = self.eat(Keyword::Silent);
            Ok(UpdateOperation::Clear { graphs: self.graph_target()?, silent })
        } else if self.eat(Keyword::Drop) {
            let silent = self.eat(Keyword::Silent);
            Ok(UpdateOperation::Drop { graphs: self.graph_target()?, silent })
        } else if self.eat(Keyword::Add) {
            self.transfer(Transfer::Add)
        } else if self.eat(Keyword::Copy) {
            self.transfer(Transfer::Copy)
        } else if self.eat(Keyword::Move) {
            self.transfer(Transfer::Move)
        } else {
            Err(self.expected("INSERT, DELETE, WITH, LOAD, CREATE, CLEAR, DROP, ADD, COPY or MOVE"))
        }
    }

    fn after_insert(&mut self) -> Result<UpdateOperation> {
        if self.eat(Keyword::Data) {
            return self.quads(Context::InsertData).map(UpdateOperation::InsertData);
        }
        if !self.sees(Kind::OpenBrace) {
            return Err(self.expected("DATA or '{'"));
        }
        self.modify(None, Keyword::Insert)
    }

    fn after_delete(&mut self) -> Result<UpdateOperation> {
        if self.eat(Keyword::Data) {
            return self.quads(Context::DeleteData).map(UpdateOperation::DeleteData);
        }
        if self.eat(Keyword::Where) {
            let delete = self.quads(Context::DeleteTemplate)?;
            let select = select_for_templates(quads_as_pattern(&delete), &delete, &[]);
            let modify = Modify { with: None, delete, insert: Vec::new(), using: None, select };
            return Ok(UpdateOperation::Modify(Box::new(modify)));
        }
        if !self.sees(Kind::OpenBrace) {
            return Err(self.expected("DATA, WHERE or '{'"));
        }
        self.modify(None, Keyword::Delete)
    }

    fn after_with(&mut self) -> Result<UpdateOperation> {
        let with = self.iri("the IRI of a graph")?;
        match [Keyword::Delete, Keyword::Insert].into_iter().find(|&keyword| self.eat(keyword)) {
            Some(first) => self.modify(Some(with), first),
            None => Err(self.expected("DELETE or INSERT")),
        }
    }

    /// Reads the templates and the pattern. `first` is the keyword that was read before them.
    fn modify(&mut self, with: Option<Term>, first: Keyword) -> Result<UpdateOperation> {
        let deletes = first == Keyword::Delete;
        let delete = if deletes { self.quads(Context::DeleteTemplate)? } else { Vec::new() };
        let inserts = !deletes || self.eat(Keyword::Insert);
        let insert = if inserts { self.quads(Context::Template)? } else { Vec::new() };
        let using = self.graph_choice(Keyword::Using)?;
        self.expect_keyword(Keyword::Where)?;
        let select = select_for_templates(self.group()?, &delete, &insert);
        Ok(UpdateOperation::Modify(Box::new(Modify { with, delete, insert, using, select })))
    }

    fn load(&mut self) -> Result<UpdateOperation> {
        let silent = self.eat(Keyword::Silent);
        let source = self.iri("the IRI of a document")?;
        // Nothing is ever loaded, so the tree has no use for the graph.
        if self.eat(Keyword::Into) {
            self.named_graph()?;
        }
        Ok(UpdateOperation::Load { source, silent })
    }

    fn transfer(&mut self, kind: Transfer) -> Result<UpdateOperation> {
        let silent = self.eat(Keyword::Silent);
        let from = self.graph_or_default()?;
        self.expect_keyword(Keyword::To)?;
        let to = self.graph_or_default()?;
        Ok(UpdateOperation::Transfer { kind, from, to, silent })
    }

    fn named_graph(&mut self) -> Result<Term> {
        self.expect_keyword(Keyword::Graph)?;
        self.iri("the IRI of a graph")
    }

    fn graph_or_default(&mut self) -> Result<Option<Term>> {
        if self.eat(Keyword::Default) {
            Ok(None)
        } else if self.sees(Keyword::Graph) {
            self.named_graph().map(Some)
        } else {
            self.iri("DEFAULT or the IRI of a graph").map(Some)
        }
    }

    fn graph_target(&mut self) -> Result<GraphTarget> {
        if self.eat(Keyword::Default) {
            Ok(GraphTarget::Default)
        } else if self.eat(Keyword::Named) {
            Ok(GraphTarget::AllNamed)
        } else if self.eat(Keyword::All) {
            Ok(GraphTarget::All)
        } else if self.sees(Keyword::Graph) {
            self.named_graph().map(GraphTarget::Named)
        } else {
            Err(self.expected("GRAPH, DEFAULT, NAMED or ALL"))
        }
    }
}

fn select_for_templates(pattern: Group, delete: &[QuadPattern], insert: &[QuadPattern]) -> Select {
    let terms = delete.iter().chain(insert).flat_map(|quad| quad.triple.iter().chain(&quad.graph));
    Select { pattern, projection: scope::variables_of(terms), ..Select::default() }
}

/// The pattern of a `DELETE WHERE`.
fn quads_as_pattern(quads: &[QuadPattern]) -> Group {
    let mut elements = Vec::new();
    for run in quads.chunk_by(have_same_graph) {
        let triples = run.iter().map(|quad| Element::Triple(quad.triple.clone()));
        match run.first().and_then(|quad| quad.graph.clone()) {
            Some(name) => elements.push(Element::Graph(name, Group(triples.collect()))),
            None => elements.extend(triples),
        }
    }
    Group(elements)
}

fn have_same_graph(a: &QuadPattern, b: &QuadPattern) -> bool {
    match (&a.graph, &b.graph) {
        (None, None) => true,
        (Some(TermPattern::Term(a)), Some(TermPattern::Term(b))) => a == b,
        (Some(TermPattern::Variable(a)), Some(TermPattern::Variable(b))) => a == b,
        _ => false,
    }
}
