use std::sync::Mutex;

#[derive(Default)]
pub struct Bank {
    pub accounts: Mutex<Vec<u64>>,
    pub audit: Mutex<Vec<String>>,
}

impl Bank {
    pub fn deposit(&self, to: usize, amount: u64) {
        let mut accounts = self.accounts.lock().unwrap();
        accounts[to] += amount;
        self.record(format!("{amount} to {to}"));
    }

    fn record(&self, entry: String) {
        self.audit.lock().unwrap().push(entry);
    }
}
