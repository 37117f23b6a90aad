//! What is refused, so that no input exhausts time, memory or the stack. See `docs/input.md`.

/// In one crate.
pub const FILES: usize = 1 << 16;
pub const FILE_TOKENS: usize = 4_000_000;
/// How often one crate may read the same file, through `#[path]` or `include!`.
pub const FILE_USES: usize = 256;
/// Brackets within brackets, and modules within modules.
pub const NESTING: usize = 256;
/// The operators, keywords and brackets of one expression or type and of those around it.
/// syn recurses at most once for each.
pub const CHAIN: usize = 6_000;
/// The depth of the tree of one item.
pub const TREE_DEPTH: usize = 2_000;
pub const MACRO_DEPTH: usize = 1_024;
/// The tokens matched and written for the macros of one item.
pub const MACRO_STEPS: usize = 2_000_000;
/// The same for the outline of a crate, which also gets two steps for each byte of source.
pub const PASS_STEPS: usize = 10_000_000;
/// The steps that an item gets even when the outline has none left.
pub const FREE_STEPS: usize = 1_000;
/// A body gets this many times its even share of the outline's steps, and this many for each of its tokens.
pub const BODY_SHARE: usize = 16;
pub const STEPS_PER_TOKEN: usize = 400;
/// The tokens that syn parses at once. It needs several hundred bytes for each.
pub const ITEM_TOKENS: usize = 1_000_000;
/// The segments of a `use` path, which each of its leaves repeats.
pub const PATH_SEGMENTS: usize = 32;
/// Malformed items in a row of items, after which the rest is given up.
pub const MALFORMED_ITEMS: usize = 20;
pub const STACK_BYTES: usize = 256 << 20;
