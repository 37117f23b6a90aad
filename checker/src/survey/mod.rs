//! Listing the deadlocks of a model.

mod report;

pub use report::{Cause, Deadlock, OrderEdge, Place, Survey, SurveyOptions, Undecided};
