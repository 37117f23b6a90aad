- id: dlss-lint
  name: dlss-lint
  description: Finds deadlocks in Rust crates without building them.
  entry: cargo-dlss-lint
  language: rust
  files: (\.rs|Cargo\.toml)$
  pass_filenames: false
