//! Both vector sweeps against a scalar one that knows only `Ising::energy`.

use lehr_model::{Coupling, Ising};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{BLOCK, Job, Kernel, MAX_VECTORS, Replica, Settled, Thresholds, Vector};
use crate::program::Program;
use crate::weights::Rows;

const SPINS: usize = 37;

struct Comparison<'a> {
    ising: &'a Ising,
    beta: f64,
}

impl Comparison<'_> {
    fn scalar_sweep<V: Vector>(&self, unit: f64, states: &mut [i8], thresholds: &mut Thresholds<V::Lane>) {
        thresholds.sweep::<V>(self.beta * unit, SPINS, |spins, windows| {
            for (spin, start) in spins.zip(windows.starts) {
                for (state, &bar) in states.chunks_mut(SPINS).zip(&windows.table[start.into()..]) {
                    let before = self.ising.energy(state);
                    state[spin] *= -1;
                    if (before - self.ising.energy(state)) / (2.0 * unit) <= bar.into() as f64 {
                        state[spin] *= -1;
                    }
                }
            }
        });
    }
}

impl Job for Comparison<'_> {
    type Output = ();

    fn run<V: Vector>(self, rows: &Rows<V::Lane>) {
        for lanes in (1..=MAX_VECTORS).map(|vectors| vectors * V::LANES).filter(|&lanes| lanes <= BLOCK) {
            let start = || {
                let mut thresholds = Thresholds::new([1; 32], 0, 0..lanes);
                (Replica::<V>::random(rows, &[], lanes, true, &mut thresholds), thresholds)
            };
            let (mut fresh, mut for_fresh) = start();
            let (mut kept, mut for_kept) = start();
            let (mut states, mut for_scalar) = (fresh.states(0..lanes), start().1);
            let mut settled = Settled::new(&mut kept);
            for _ in 0..3 {
                fresh.sweep(self.beta, &mut for_fresh);
                settled.sweep(self.beta, &mut for_kept);
                self.scalar_sweep::<V>(rows.unit, &mut states, &mut for_scalar);
            }
            assert!(fresh.states(0..lanes) == states && kept.states(0..lanes) == states, "{lanes} lanes");

            let all_down = self.ising.energy(&[-1; SPINS]);
            for (state, &half) in states.chunks(SPINS).zip(fresh.energies()) {
                assert_eq!(self.ising.energy(state) - all_down, 2.0 * rows.unit * half as f64);
            }
        }
    }
}

#[test]
fn every_kernel_makes_the_scalar_sweep_s_flips() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for (largest, bits) in [(20i64, 8), (5000, 16), (1 << 28, 32), (1 << 40, 64)] {
        let mut value = || rng.random_range(-largest..=largest) as f64;
        let fields = (0..SPINS).map(|_| value()).collect();
        let pairs = (0..SPINS as u32).flat_map(|i| [1, 7].map(|step| (i, (i + step) % SPINS as u32)));
        let ising = Ising::new(fields, pairs.map(|(i, j)| Coupling::new(i, j, value())).collect(), 0.0);
        let program = Program::exact(&ising).unwrap();
        assert_eq!(program.lane_bits(), bits);
        for kernel in Kernel::available() {
            for beta in [0.02, 1.0] {
                kernel.run(&program.weights, Comparison { ising: &ising, beta: beta / largest as f64 });
            }
        }
    }
}
