//! Java sources, through tree-sitter: finding a method, highlighting, and what changed since the baseline.

mod catalog;
mod drift;
mod heirs;
mod highlight;
mod homonyms;
mod line_map;
mod locate;
mod mutant_code;
mod outer;
mod outline;
mod prints;
mod recent;
mod site;
mod snapshot;
mod source_file;
mod sources;
mod statements;

pub use drift::{Change, Drift, Edit};
pub use heirs::Declared;
pub use highlight::{HighlightedLine, Token, highlight};
pub use line_map::{DiffLine, LineMap};
pub use mutant_code::{MutantCode, mutants_as_code};
pub use outer::{OuterEdit, OuterKind};
pub use outline::{Declaration, Mentions};
pub use prints::TestPrints;
pub use recent::{Recent, Versions};
pub use site::Site;
pub use snapshot::{PackedSource, Snapshot};
pub use source_file::SourceFile;
pub use sources::{Sources, is_source_name};
pub use statements::lines_leading_to;

/// A tree always comes back: code that the grammar does not know gives error nodes inside it.
fn parse(text: &str) -> Option<tree_sitter::Tree> {
    let mut parser = tree_sitter::Parser::new();
    parser
        .set_language(&tree_sitter_java::LANGUAGE.into())
        .ok()?;
    parser.parse(text, None)
}
