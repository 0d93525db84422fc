//! Tools for the author of a template: dump, infer, coverage and explain.
