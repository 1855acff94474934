//! The rectangle of the chip that a move may use. Without it, a chain on a dear qubit floods the chip for a way round.

use crate::Topology;

/// The middle of a qubit, in lines.
#[derive(Clone, Copy)]
pub(super) struct Point([u16; 2]);

impl Point {
    pub fn of(topology: Topology, qubit: u32) -> Self {
        let segment = topology.segment(qubit);
        let (across, along) = (segment.line as u16, (segment.start + topology.span() / 2) as u16);
        Self(if segment.horizontal { [along, across] } else { [across, along] })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Window {
    low: [u16; 2],
    size: [u16; 2],
}

impl Window {
    pub const WHOLE_CHIP: Self = Self { low: [0; 2], size: [u16::MAX; 2] };

    /// The smallest window that holds `points`, of which there is at least one.
    pub fn around(points: impl Iterator<Item = Point>) -> Self {
        let (mut low, mut high) = ([u16::MAX; 2], [0; 2]);
        for Point(point) in points {
            low = [0, 1].map(|axis| low[axis].min(point[axis]));
            high = [0, 1].map(|axis| high[axis].max(point[axis]));
        }
        Self { low, size: [0, 1].map(|axis| high[axis] - low[axis]) }
    }

    pub fn widened(self, margin: u16) -> Self {
        let low = self.low.map(|low| low.saturating_sub(margin));
        let high = [0, 1].map(|axis| (self.low[axis] + self.size[axis]).saturating_add(margin));
        Self { low, size: [0, 1].map(|axis| high[axis] - low[axis]) }
    }

    pub fn contains(self, Point([x, y]): Point) -> bool {
        (x.wrapping_sub(self.low[0]) <= self.size[0]) & (y.wrapping_sub(self.low[1]) <= self.size[1])
    }
}
