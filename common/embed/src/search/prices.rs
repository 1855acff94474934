//! What a qubit costs a chain. Chains may share qubits during the search, and prices drive them apart.

/// The price of a free qubit that nobody has competed for.
pub(super) const UNIT: i32 = 64;
/// A sharing price that no move can afford.
pub(super) const FORBIDDEN: i32 = 1 << 20;
const MAX_TOLL: i32 = 64 * UNIT;

#[derive(Clone, Copy, Default)]
struct Demand {
    users: i32,
    /// A Lagrange multiplier for `users <= 1`. It makes a crowded region dear, even its free qubits.
    toll: i32,
}

pub(super) struct Prices {
    demand: Vec<Demand>,
    tolled: Vec<u32>,
    /// The surcharge for each chain that is on the qubit already.
    pub sharing: i32,
    /// The users of all qubits.
    pub used: usize,
    /// The users beyond the first, over all qubits. An embedding has none.
    pub overlaps: usize,
}

impl Prices {
    pub fn new(qubits: usize) -> Self {
        Self { demand: vec![Demand::default(); qubits], tolled: Vec::new(), sharing: 0, used: 0, overlaps: 0 }
    }

    /// The price for one more user.
    pub fn of(&self, qubit: u32) -> i32 {
        let Demand { users, toll } = self.demand[qubit as usize];
        UNIT + toll + self.sharing * users
    }

    pub fn is_free(&self, qubit: u32) -> bool {
        self.demand[qubit as usize].users == 0
    }

    pub fn is_shared(&self, qubit: u32) -> bool {
        self.demand[qubit as usize].users > 1
    }

    /// Returns the price paid.
    pub fn occupy(&mut self, qubit: u32) -> i32 {
        let price = self.of(qubit);
        let users = &mut self.demand[qubit as usize].users;
        self.overlaps += usize::from(*users > 0);
        self.used += 1;
        *users += 1;
        price
    }

    /// Returns the price refunded.
    pub fn vacate(&mut self, qubit: u32) -> i32 {
        let users = &mut self.demand[qubit as usize].users;
        *users -= 1;
        self.used -= 1;
        self.overlaps -= usize::from(*users > 0);
        self.of(qubit)
    }

    pub fn raise_toll(&mut self, qubit: u32, amount: i32) {
        let toll = &mut self.demand[qubit as usize].toll;
        if *toll == 0 && amount > 0 {
            self.tolled.push(qubit);
        }
        *toll = (*toll + amount).min(MAX_TOLL);
    }

    /// Lowers the toll of every qubit that nobody uses.
    pub fn lower_idle_tolls(&mut self, amount: i32) {
        self.tolled.retain(|&qubit| {
            let demand = &mut self.demand[qubit as usize];
            if demand.users == 0 {
                demand.toll = (demand.toll - amount).max(0);
            }
            demand.toll > 0
        });
    }

    /// From now on every free qubit costs the same, and no other can be had.
    pub fn forbid_sharing(&mut self) {
        for qubit in self.tolled.drain(..) {
            self.demand[qubit as usize].toll = 0;
        }
        self.sharing = FORBIDDEN;
    }
}
