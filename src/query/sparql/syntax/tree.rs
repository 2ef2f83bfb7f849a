//! A parsed query or update.
//!
//! IRIs are resolved and abbreviations are written out. Chains, such as `a || b || c`, are lists.
//! So a tree is only as deep as its text is nested, and may be walked by recursion.

use crate::model::term::Term;
pub(crate) use crate::query::engine::Variable;

/// The variables of a query or an update. One name has one number, subqueries included.
#[derive(Debug, Default)]
pub(crate) struct Variables {
    /// By number. A variable that the text does not name has `None`. It stands for a blank node of
    /// a pattern, an aggregate, a key of a group or an `EXISTS`.
    pub(crate) names: Vec<Option<Box<str>>>,
    /// Those that `BIND` or `AS` gives a value.
    pub(crate) assigned: Vec<Variable>,
}

#[derive(Debug)]
pub(crate) struct Query {
    pub(crate) form: Form,
    /// `None` if the query has no `FROM` and no `FROM NAMED`.
    pub(crate) graphs: Option<GraphChoice>,
    /// The pattern and its modifiers. Unless the form is `Select`, it projects the variables that
    /// the form uses.
    pub(crate) select: Select,
    pub(crate) variables: Variables,
    /// How deep its brackets nest.
    pub(crate) nesting: usize,
}

/// One `CONSTRUCT` of a file of rules.
#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) template: Vec<TriplePattern>,
    pub(crate) pattern: Group,
    pub(crate) location: crate::error::Location,
}

#[derive(Debug)]
pub(crate) enum Form {
    Select,
    Ask,
    Construct(Vec<TriplePattern>),
    /// Holds the IRIs that are named. The values of the projected variables are described too.
    Describe(Vec<Term>),
}

/// The graphs that `FROM` or `USING` chooses.
#[derive(Clone, Debug, Default)]
pub(crate) struct GraphChoice {
    pub(crate) default: Vec<Term>,
    pub(crate) named: Vec<Term>,
}

/// One level of a query. Its parts apply in the order of these fields.
#[derive(Debug, Default)]
pub(crate) struct Select {
    pub(crate) pattern: Group,
    pub(crate) grouping: Option<Grouping>,
    /// A condition that names an assigned variable waits for the assignments.
    pub(crate) having: Vec<Expression>,
    /// The `VALUES` clause at the end.
    pub(crate) values: Option<Values>,
    /// Each `(expression AS ?variable)`.
    pub(crate) assignments: Vec<(Expression, Variable)>,
    pub(crate) order: Vec<OrderKey>,
    /// The columns. For `*`, they are the named variables in scope, as they first come in the text.
    pub(crate) projection: Vec<Variable>,
    /// `REDUCED` leaves this false.
    pub(crate) distinct: bool,
    pub(crate) offset: u64,
    pub(crate) limit: Option<u64>,
}

/// After a grouping, only the variables of its keys and of its aggregates have values.
#[derive(Debug, Default)]
pub(crate) struct Grouping {
    /// `GROUP BY ?x` is the expression `?x` with the variable `?x`.
    pub(crate) keys: Vec<(Expression, Variable)>,
    /// Each variable stands in the place of its aggregate, in the expressions of the `Select`.
    pub(crate) aggregates: Vec<(Aggregate, Variable)>,
}

#[derive(Debug)]
pub(crate) struct Aggregate {
    pub(crate) function: SetFunction,
    pub(crate) distinct: bool,
    /// `None` for `COUNT(*)`.
    pub(crate) argument: Option<Expression>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SetFunction {
    Count,
    Sum,
    Avg,
    Min,
    Max,
    Sample,
    GroupConcat { separator: Box<str> },
}

#[derive(Debug)]
pub(crate) struct OrderKey {
    pub(crate) expression: Expression,
    pub(crate) descending: bool,
}

/// What stands between `{` and `}`, in the order of the text.
#[derive(Debug, Default)]
pub(crate) struct Group(pub(crate) Vec<Element>);

#[derive(Debug)]
pub(crate) enum Element {
    Triple(TriplePattern),
    /// A subject, a path that is more than one IRI, and an object.
    Path(TermPattern, Path, TermPattern),
    Group(Group),
    /// Two branches or more.
    Union(Vec<Group>),
    Optional(Group),
    Minus(Group),
    Lateral(Group),
    /// The name is an IRI or a variable.
    Graph(TermPattern, Group),
    /// The pattern is never run.
    Service {
        name: TermPattern,
        silent: bool,
        pattern: Group,
    },
    Filter(Expression),
    Bind(Expression, Variable),
    Values(Values),
    /// A subquery. It is the only element of its group.
    Select(Box<Select>),
}

#[derive(Debug)]
pub(crate) struct Values {
    pub(crate) variables: Vec<Variable>,
    /// `None` is `UNDEF`.
    pub(crate) rows: Vec<Vec<Option<Term>>>,
}

/// A subject, a predicate and an object.
pub(crate) type TriplePattern = [TermPattern; 3];

#[derive(Clone, Debug)]
pub(crate) enum TermPattern {
    /// It has no blank node in it.
    Term(Term),
    Variable(Variable),
    /// A blank node of a template or of `INSERT DATA`, numbered from 0 in each. It stands for a
    /// new node each time that the template is filled.
    NewBlankNode(usize),
    /// A triple term with a variable or a blank node in it.
    Triple(Box<TriplePattern>),
}

#[derive(Debug)]
pub(crate) enum Path {
    Link(Term),
    Inverse(Box<Path>),
    Sequence(Vec<Path>),
    Alternative(Vec<Path>),
    ZeroOrMore(Box<Path>),
    OneOrMore(Box<Path>),
    ZeroOrOne(Box<Path>),
    /// One step forward, by any predicate but these.
    Negated(Vec<Term>),
}

#[derive(Debug)]
pub(crate) enum Expression {
    Constant(Term),
    Variable(Variable),
    Bound(Variable),
    /// The variable is given the truth of the test before the expression is worked out.
    Exists(Variable, Box<Group>),
    Not(Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    Compare(Comparison, Box<[Expression; 2]>),
    /// `NOT IN` is `Not` around this.
    In(Box<Expression>, Vec<Expression>),
    /// The operations apply from left to right, as all of them have the same precedence.
    Arithmetic(Box<Expression>, Vec<(Operation, Expression)>),
    If(Box<[Expression; 3]>),
    Coalesce(Vec<Expression>),
    /// The number of arguments is one that the function takes.
    Call(Function, Vec<Expression>),
    /// A cast, or a function of the application's, by its IRI.
    Extension(Box<str>, Vec<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// A built-in function that needs the values of all its arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    UnaryPlus,
    UnaryMinus,
    SameTerm,
    IsIri,
    IsBlank,
    IsLiteral,
    IsNumeric,
    IsTriple,
    Str,
    Lang,
    LangDir,
    HasLang,
    HasLangDir,
    Datatype,
    /// Holds the base IRI at the place of the call.
    Iri(Option<Box<str>>),
    BNode,
    StrDt,
    StrLang,
    StrLangDir,
    Uuid,
    StrUuid,
    StrLen,
    Substr,
    UCase,
    LCase,
    StrStarts,
    StrEnds,
    Contains,
    StrBefore,
    StrAfter,
    EncodeForUri,
    Concat,
    LangMatches,
    Regex,
    Replace,
    Abs,
    Round,
    Ceil,
    Floor,
    Rand,
    Now,
    Year,
    Month,
    Day,
    Hours,
    Minutes,
    Seconds,
    Timezone,
    Tz,
    Adjust,
    Md5,
    Sha1,
    Sha256,
    Sha384,
    Sha512,
    Triple,
    Subject,
    Predicate,
    Object,
}

#[derive(Debug)]
pub(crate) struct Update {
    pub(crate) operations: Vec<UpdateOperation>,
    pub(crate) variables: Variables,
    /// How deep its brackets nest.
    pub(crate) nesting: usize,
}

#[derive(Debug)]
pub(crate) enum UpdateOperation {
    InsertData(Vec<QuadPattern>),
    DeleteData(Vec<QuadPattern>),
    /// `DELETE`, `INSERT` or both, with a `WHERE`. `DELETE WHERE` is written out as one.
    Modify(Box<Modify>),
    Load {
        source: Term,
        silent: bool,
    },
    Create {
        graph: Term,
        silent: bool,
    },
    Clear {
        graphs: GraphTarget,
        silent: bool,
    },
    Drop {
        graphs: GraphTarget,
        silent: bool,
    },
    /// `None` is the default graph.
    Transfer {
        kind: Transfer,
        from: Option<Term>,
        to: Option<Term>,
        silent: bool,
    },
}

#[derive(Debug)]
pub(crate) struct Modify {
    pub(crate) with: Option<Term>,
    pub(crate) delete: Vec<QuadPattern>,
    pub(crate) insert: Vec<QuadPattern>,
    pub(crate) using: Option<GraphChoice>,
    /// The pattern. It projects the variables of the templates, and has no other modifier.
    pub(crate) select: Select,
}

#[derive(Debug)]
pub(crate) struct QuadPattern {
    pub(crate) triple: TriplePattern,
    /// `None` outside a `GRAPH` block.
    pub(crate) graph: Option<TermPattern>,
}

#[derive(Debug)]
pub(crate) enum GraphTarget {
    Default,
    Named(Term),
    AllNamed,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    Add,
    Copy,
    Move,
}
