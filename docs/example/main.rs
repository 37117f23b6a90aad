mod bank;
mod report;

fn main() {
    let bank = bank::Bank::default();
    std::thread::scope(|scope| {
        scope.spawn(|| bank.deposit(0, 10));
        scope.spawn(|| report::print(&bank));
    });
}
