#[dlss::ltl("G (ask -> F answer")]
fn unclosed() {}

#[dlss::ltl(G ask)]
fn unquoted() {}

#[dlss::never("F blocked")]
fn formula_for_objective() {}

fn main() {}
