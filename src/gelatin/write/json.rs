//! JSON, laid out as Python does it with an indent of 4.

use super::super::tree::{ROOT, Tree};
use super::{TEXT_KEY, Visit, Writer, new_line};
use crate::output::escape::{json_string, json_text};

#[derive(Default)]
pub(super) struct Json {
    indent: usize,
    /// The innermost object or array has no member yet.
    is_empty: bool,
}

impl Json {
    fn begin(&mut self, bracket: u8, out: &mut Vec<u8>) {
        out.push(bracket);
        (self.indent, self.is_empty) = (self.indent + 4, true);
    }

    fn end(&mut self, bracket: u8, out: &mut Vec<u8>) {
        self.indent -= 4;
        if !std::mem::take(&mut self.is_empty) {
            new_line(self.indent, out);
        }
        out.push(bracket);
    }

    fn member(&mut self, out: &mut Vec<u8>) {
        if !std::mem::take(&mut self.is_empty) {
            out.push(b',');
        }
        new_line(self.indent, out);
    }

    fn key(&mut self, prefix: &str, name: &str, out: &mut Vec<u8>) {
        self.member(out);
        out.push(b'"');
        out.extend_from_slice(prefix.as_bytes());
        json_text(name, out);
        out.extend_from_slice(b"\": ");
    }
}

impl Writer for Json {
    fn open(&mut self, tree: &Tree, visit: Visit, out: &mut Vec<u8>) {
        if visit.starts_group && visit.node != ROOT {
            self.key("", tree.names.get(tree.node(visit.node).name), out);
        }
        if visit.is_in_list() {
            if visit.starts_group {
                self.begin(b'[', out);
            }
            self.member(out);
        }
        self.begin(b'{', out);
        for (name, value) in tree.attributes(visit.node) {
            self.key("@", name, out);
            json_string(value, out);
        }
    }

    fn close(&mut self, tree: &Tree, visit: Visit, out: &mut Vec<u8>) {
        if let Some(text) = &tree.node(visit.node).text {
            self.key("", TEXT_KEY, out);
            json_string(text, out);
        }
        self.end(b'}', out);
        if visit.is_in_list() && visit.ends_group {
            self.end(b']', out);
        }
    }
}
