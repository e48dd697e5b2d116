//! A network's columns, cut into parts and encoded in bulk.

use prost::encoding::{WireType, encode_key, encode_varint, encoded_len_varint};

use crate::proto::{Network, Tree};

/// A part has this many rows. A row takes 36 bytes at most, so that is under 1 MiB.
pub(super) const ROWS: usize = 28 << 10;

/// A packed field.
#[derive(Clone, Copy)]
enum Column<'a> {
    Vertices(&'a [u32]),
    Numbers(&'a [f64]),
    Flags(&'a [bool]),
}

/// The fields 1, 2, … of a `Network`. A `Tree` has the first four.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a>([Column<'a>; Network::FIELDS.len()]);

impl<'a> From<&'a Network> for Columns<'a> {
    fn from(network: &'a Network) -> Self {
        Self([
            Column::Vertices(&network.sources),
            Column::Vertices(&network.targets),
            Column::Numbers(&network.lengths),
            Column::Numbers(&network.weights),
            Column::Flags(&network.barred),
            Column::Flags(&network.one_way),
            Column::Numbers(&network.build_costs),
        ])
    }
}

impl<'a> From<&'a Tree> for Columns<'a> {
    fn from(Tree { sources, targets, lengths, weights }: &'a Tree) -> Self {
        let mut columns = [Column::Flags(&[]); Network::FIELDS.len()];
        columns[..2].copy_from_slice(&[sources, targets].map(|ends| Column::Vertices(ends)));
        columns[2..4].copy_from_slice(&[lengths, weights].map(|numbers| Column::Numbers(numbers)));
        Self(columns)
    }
}

impl Columns<'_> {
    pub(super) fn edges(&self) -> usize {
        self.0[0].len()
    }

    /// Whether a `Tree` can hold them. The edges are only counted: as many as a tree has are a tree,
    /// or else not connected.
    pub(super) fn fit_a_tree(&self) -> bool {
        let largest = |column: &Column| match column {
            Column::Vertices(ends) => ends.iter().copied().fold(0, u32::max) as usize,
            _ => 0,
        };
        self.0[4..].iter().all(|column| column.len() == 0)
            && self.0.iter().map(largest).max() == Some(self.edges())
    }

    /// About as many bytes as they take.
    pub(super) fn size(&self) -> usize {
        let width = |column: &Column| match column {
            Column::Vertices(ends) => encoded_len_varint(ends.len() as u64),
            _ => column.width(),
        };
        self.0.iter().map(|column| width(column) * column.len()).sum()
    }

    pub(super) fn parts(&self) -> usize {
        self.0.iter().map(Column::len).fold(1, usize::max).div_ceil(ROWS)
    }

    /// Appends one part's rows as a message in `field`.
    ///
    /// prost goes value by value, with a branch for every byte. Here all the varints of a column are
    /// padded to one width, which protobuf's parsers accept, so that they are written in bulk.
    pub(super) fn encode(&self, part: usize, field: u32, out: &mut Vec<u8>) {
        let columns = self.0.map(|column| column.part(part)).map(|rows| (rows, rows.width()));
        let given = (1..).zip(columns).filter(|(_, (rows, _))| rows.len() > 0);
        let with_header = |size: usize| 1 + encoded_len_varint(size as u64) + size;
        let size = given.clone().map(|(_, (rows, width))| with_header(width * rows.len())).sum();
        out.reserve(with_header(size));
        header(field, size, out);
        for (field, (rows, width)) in given {
            header(field, width * rows.len(), out);
            match (rows, width) {
                (Column::Vertices(ends), 1) => append_varints::<1>(ends, out),
                (Column::Vertices(ends), 2) => append_varints::<2>(ends, out),
                (Column::Vertices(ends), 3) => append_varints::<3>(ends, out),
                (Column::Vertices(ends), 4) => append_varints::<4>(ends, out),
                (Column::Vertices(ends), _) => append_varints::<5>(ends, out),
                (Column::Numbers(numbers), _) => {
                    out.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
                }
                (Column::Flags(flags), _) => out.extend(flags.iter().copied().map(u8::from)),
            }
        }
    }
}

impl Column<'_> {
    fn len(&self) -> usize {
        match self {
            Self::Vertices(ends) => ends.len(),
            Self::Numbers(numbers) => numbers.len(),
            Self::Flags(flags) => flags.len(),
        }
    }

    /// The bytes that each value takes.
    fn width(&self) -> usize {
        match self {
            Self::Vertices(ends) => {
                encoded_len_varint(ends.iter().fold(0, |all, end| all | end).into())
            }
            Self::Numbers(_) => 8,
            Self::Flags(_) => 1,
        }
    }

    fn part(self, part: usize) -> Self {
        let rows = (part * ROWS).min(self.len())..((part + 1) * ROWS).min(self.len());
        match self {
            Self::Vertices(ends) => Self::Vertices(&ends[rows]),
            Self::Numbers(numbers) => Self::Numbers(&numbers[rows]),
            Self::Flags(flags) => Self::Flags(&flags[rows]),
        }
    }
}

fn header(field: u32, size: usize, out: &mut Vec<u8>) {
    encode_key(field, WireType::LengthDelimited, out);
    encode_varint(size as u64, out);
}

fn append_varints<const WIDTH: usize>(values: &[u32], out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + WIDTH * values.len(), 0);
    for (bytes, &value) in out[start..].as_chunks_mut::<WIDTH>().0.iter_mut().zip(values) {
        if let Some(bytes) = bytes.as_mut_array() {
            // Two bytes as one number is what vectorises.
            *bytes = ((value as u16 & 0x3f80) << 1 | value as u16 & 0x7f | 0x80).to_le_bytes();
        } else {
            let more = |place| if place + 1 < WIDTH { 0x80 } else { 0 };
            *bytes = std::array::from_fn(|place| (value >> (7 * place)) as u8 & 0x7f | more(place));
        }
    }
}
