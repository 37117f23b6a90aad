//! Stands for: pin_utils

macro_rules! pin_mut { ($($names:tt)*) => { $crate::__common::pin!($($names)*); } }
use dlss_common as __common;
