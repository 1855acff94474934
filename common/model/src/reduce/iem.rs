//! The interaction-extension method: strong couplings become several weak paths.

use crate::error::{Result, ensure};
use crate::limits::{check_couplings, check_variables, reserve};
use crate::{Coupling, Ising};

/// An equivalent form in which no coupling's magnitude exceeds `bound`.
///
/// A coupling J splits into k = ceil(|J| / bound) parts of w = J / k. One stays. Each other gets an auxiliary
/// spin `a` and becomes `w s_i a - |w| s_j a + |w|`, whose minimum over `a` is `w s_i s_j`. So every state keeps
/// its energy once the auxiliary spins, which come last, are at their best.
pub fn reduce_iem(ising: &Ising, bound: f64) -> Result<Ising> {
    ensure!(bound > 0.0, "iem_bound must be positive, not {bound}");
    let added: f64 = ising.couplings().iter().map(|c| parts(c.value, bound) - 1.0).sum();
    let what = format!("iem_bound {bound:?} would give");
    let spin_count = check_variables(&what, ising.spin_count() as f64 + added)?;
    let mut couplings = Vec::new();
    reserve(&mut couplings, check_couplings(&what, ising.couplings().len() as f64 + 2.0 * added)?)?;

    let mut offset = ising.offset();
    let mut auxiliaries = ising.spin_count() as u32..;
    for &Coupling { i, j, value } in ising.couplings() {
        let parts = parts(value, bound);
        let weight = (value / parts).clamp(-bound, bound);
        couplings.push(Coupling::new(i, j, weight));
        for auxiliary in auxiliaries.by_ref().take(parts as usize - 1) {
            couplings
                .extend([Coupling::new(i, auxiliary, weight), Coupling::new(j, auxiliary, -weight.abs())]);
        }
        offset += (parts - 1.0) * weight.abs();
    }
    let mut fields = ising.fields().to_vec();
    fields.resize(spin_count, 0.0);
    Ok(Ising::new(fields, couplings, offset))
}

/// The ceiling, guarded against rounding: 2.1 / 0.3 is a hair above 7 in floats, and needs no eighth part.
fn parts(value: f64, bound: f64) -> f64 {
    (value.abs() / bound * (1.0 - 4.0 * f64::EPSILON)).ceil().max(1.0)
}
