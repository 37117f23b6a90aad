use crate::bank::Bank;

pub fn print(bank: &Bank) {
    let audit = bank.audit.lock().unwrap();
    for balance in bank.accounts.lock().unwrap().iter() {
        println!("{balance} after {} entries", audit.len());
    }
}
