#[dlss::returns(always)]
fn surplus() {}

#[dlss::leads_to("commit")]
fn quoted_path() {}

#[dlss::assume(retruns, reason = "the queue is never empty")]
fn misspelt_subject() {}

#[dlss::assume(returns, reson = "the queue is never empty")]
fn misspelt_key() {}

#[dlss::allow(lock_cylce, reason = "ordered by address")]
fn misspelt_kind() {}

#[dlss::allow(lock_cycle)]
fn no_reason() {}

#[dlss::deadlock_free]
struct NoFunction(fn());

fn main() {
    surplus();
    dlss::event!(done);
    dlss::event!("ask");
}
