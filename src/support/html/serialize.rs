//! The HTML standard's serialization of a fragment, with scripting off.
//!
//! html5ever has one too, but it takes quadratic time on a long text with many `&` or `°`.

use html5ever::{Attribute, ns};

use super::xhtml::VOID;
use super::{Content, Element, NodeId, Step, Tree};

/// The elements whose text is written as it is.
const RAW_TEXT: [&str; 7] =
    ["iframe", "noembed", "noframes", "plaintext", "script", "style", "xmp"];

impl Element {
    fn is_one_of(&self, names: &[&str]) -> bool {
        self.name.ns == ns!(html) && names.contains(&&*self.name.local)
    }
}

impl Tree {
    pub(crate) fn to_html(&self) -> String {
        self.inner_html(self.root)
    }

    /// What is under a node.
    pub(crate) fn inner_html(&self, root: NodeId) -> String {
        let mut html = String::new();
        for (id, step) in self.walk_under(root) {
            match step {
                Step::Enter(Content::Element(element)) => {
                    html.extend(["<", &element.name.local]);
                    element.attributes.iter().for_each(|it| push_attribute(it, &mut html));
                    html.push('>');
                }
                Step::Leave(Content::Element(element)) if !element.is_one_of(&VOID) => {
                    html.extend(["</", &element.name.local, ">"]);
                }
                Step::Enter(Content::Text(text)) => {
                    let parent = self.node(id).parent.and_then(|parent| self.element(parent));
                    if parent.is_some_and(|parent| parent.is_one_of(&RAW_TEXT)) {
                        html.push_str(text);
                    } else {
                        push_escaped(text, false, &mut html);
                    }
                }
                Step::Enter(Content::Comment(text)) => html.extend(["<!--", text, "-->"]),
                _ => {}
            }
        }
        html
    }
}

fn push_attribute(Attribute { name, value }: &Attribute, html: &mut String) {
    let prefix = match name.ns {
        ns!(xml) => "xml:",
        ns!(xmlns) if &*name.local != "xmlns" => "xmlns:",
        ns!(xlink) => "xlink:",
        _ => "",
    };
    html.extend([" ", prefix, &name.local, "=\""]);
    push_escaped(value, true, html);
    html.push('"');
}

fn push_escaped(text: &str, is_in_attribute: bool, html: &mut String) {
    for character in text.chars() {
        match character {
            '&' => html.push_str("&amp;"),
            '\u{A0}' => html.push_str("&nbsp;"),
            '<' => html.push_str("&lt;"),
            '>' => html.push_str("&gt;"),
            '"' if is_in_attribute => html.push_str("&quot;"),
            _ => html.push(character),
        }
    }
}
