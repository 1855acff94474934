//! The encoding that workers receive: only canonical bytes may be accepted.
#![no_main]

use lehr_model::{Formulation, Problem};

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let bytes = [b"lehr problem 1\n", body].concat();
    if let Ok(problem) = Problem::from_bytes(&bytes) {
        assert_eq!(problem.to_bytes(), bytes);
        if let Ok(formulated) = problem.formulate(&Formulation::default()) {
            assert!(formulated.energy(&vec![1; formulated.labels().len()]).is_finite());
        }
    }
});
