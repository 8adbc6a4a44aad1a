//! The parameters that the rack carries out, around an effect's own, and their rows.

use super::table::Field;
use super::{Group, Param, Range, Scale, Unit};

/// Every parameter of one plugin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Controls<S> {
    /// Passes the input, at the effect's latency and without the output gain.
    pub bypass: bool,
    /// Undoes a delay between the channels of a stereo mix, an inverted channel and a silent one.
    pub input_repair: bool,
    /// The gain after the effect.
    pub output_gain_db: f32,
    /// Holds the true peak at full scale, or at the input's own times the output gain if that is higher.
    pub peak_guard: bool,
    /// Holds the output at the input's loudness.
    pub match_loudness: bool,
    /// What is played.
    pub listen: Listen,
    /// The effect's own parameters.
    pub effect: S,
}

impl<S: Default> Default for Controls<S> {
    fn default() -> Self {
        S::default().into()
    }
}

impl<S> From<S> for Controls<S> {
    fn from(effect: S) -> Self {
        Self {
            bypass: false,
            input_repair: false,
            output_gain_db: 0.0,
            peak_guard: true,
            match_loudness: false,
            listen: Listen::Output,
            effect,
        }
    }
}

/// What Listen plays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Listen {
    /// The output as it is.
    #[default]
    Output,
    /// Half the sum of left and right, in both.
    Mono,
    /// Half the difference of left and right, in both.
    Side,
    /// The output less the input.
    Difference,
}

/// A [`Field`] for a switch among the [`Controls`].
macro_rules! switch {
    ($field:ident) => {
        Field { scale: Scale::Switch, get: |all| all.$field.into(), set: |all, value| all.$field = value > 0.0 }
    };
}

impl<S: Default> Param<S> {
    const BYPASS: Self =
        Self::new("bypass", "Bypass", "Passes the input untouched, at the same latency", switch!(bypass))
            .outside_presets();

    pub(crate) const INPUT_REPAIR: Self = Self::new(
        "input-repair",
        "Input Repair",
        "Undoes a late, inverted or silent channel of a stereo input, as from an old transfer",
        switch!(input_repair),
    )
    .outside_presets();

    const OUTPUT_GAIN: Self = Self::new(
        "output-gain",
        "Output Gain",
        "The level after the effect",
        Field {
            scale: Scale::Number(Range::linear(-24.0, 12.0, Unit::Decibels)),
            get: |all| all.output_gain_db,
            set: |all, value| all.output_gain_db = value,
        },
    )
    .outside_presets();

    const PEAK_GUARD: Self = Self::new(
        "peak-guard",
        "Peak Guard",
        "Keeps the true peak under full scale, or under the input's own if that is higher",
        switch!(peak_guard),
    )
    .if_not_saved(0.0)
    .outside_presets();

    const MATCH_LOUDNESS: Self = Self::new(
        "match-loudness",
        "Match Loudness",
        "Holds the output at the input's loudness, so that louder does not pass for better",
        switch!(match_loudness),
    )
    .outside_presets();

    const LISTEN: Self = Self::new(
        "listen",
        "Listen",
        "Plays the output's mono sum, its side, or its difference from the input",
        Field {
            scale: Scale::Choice(&["Output", "Mono", "Side", "Difference"]),
            get: |all| f32::from(all.listen as u8),
            set: |all, index| {
                all.listen = [Listen::Output, Listen::Mono, Listen::Side, Listen::Difference][index as usize]
            },
        },
    )
    .outside_presets();
}

impl<S: Default> Group<S> {
    pub(crate) const OUTPUT: Self = Self {
        name: "Output",
        params: &[Param::OUTPUT_GAIN, Param::BYPASS, Param::MATCH_LOUDNESS, Param::LISTEN, Param::PEAK_GUARD],
    };
}
