//! How direct a line is.

use super::{Direction, Network};

impl Network {
    /// The length of a line, as a multiple of the shortest way from its start to its end over edges
    /// that a line may use. A line of length 0 has the detour 1.
    ///
    /// Returns `None` if a line may not pass these vertices in turn, or if the line has a length
    /// and that way has none.
    ///
    /// ```
    /// let triangle = lcore::Network::new(&[0, 1, 2], &[1, 2, 0], &[3.0, 3.0, 4.0], &[])?;
    /// assert_eq!(triangle.detour(&[0, 1, 2]), Some(1.5));
    /// # Ok::<(), lcore::NetworkError>(())
    /// ```
    pub fn detour(&self, line: &[u32]) -> Option<f64> {
        if *line.iter().max()? as usize >= self.vertex_count() {
            return None;
        }
        let digraph = self.digraph();
        let lengths = line.windows(2).map(|ends| Some(digraph.edge(ends[0], ends[1])?.length));
        let length: f64 = lengths.sum::<Option<f64>>()?;
        if length == 0.0 {
            return Some(1.0);
        }
        let distances = digraph.distances(&line[..1], Direction::Forward, |edge| edge.shortest);
        Some(length / distances[line[line.len() - 1] as usize]).filter(|ratio| ratio.is_finite())
    }
}
