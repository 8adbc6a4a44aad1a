//! One row of a plugin's table of parameters, and the shorthand that the tables are written in.

use super::Scale;
use crate::params::Controls;

/// One parameter of a plugin whose effect has settings `S`.
pub struct Param<S> {
    /// The key in saved state, and the command line's flag: the name in kebab case.
    pub id: &'static str,
    /// What a host's number for it is made from. It differs from `id` once a released list has changed, so that an
    /// automation lane made for the old list selects nothing.
    #[cfg_attr(not(feature = "plugins"), expect(dead_code))]
    pub(crate) host_key: &'static str,
    /// The name that users see.
    pub name: &'static str,
    /// What it does, in one line.
    pub help: &'static str,
    /// Its values.
    pub scale: Scale,
    /// Whether presets set it. They leave alone what describes the track or the equipment.
    pub is_in_presets: bool,
    /// The ID of a switch that would overrule it, and so goes off when a user sets it.
    #[cfg_attr(not(feature = "plugins"), expect(dead_code))]
    pub(crate) overruled_by: Option<&'static str>,
    earlier_value: Option<f32>,
    timing: Timing,
    field: Field<S>,
    applies: fn(&S) -> bool,
}

/// Parameters that belong together.
pub struct Group<S: 'static> {
    /// The heading.
    pub name: &'static str,
    /// The members.
    pub params: &'static [Param<S>],
}

/// When a host may change a parameter.
#[derive(Clone, Copy, PartialEq)]
enum Timing {
    Automatable,
    ByHand,
    AtRestart,
}

/// Where a parameter's value lives.
pub(crate) struct Field<S> {
    pub scale: Scale,
    pub get: fn(&Controls<S>) -> f32,
    pub set: fn(&mut Controls<S>, f32),
}

impl<S: Default> Param<S> {
    pub(crate) const fn new(id: &'static str, name: &'static str, help: &'static str, field: Field<S>) -> Self {
        Self {
            id,
            host_key: id,
            name,
            help,
            scale: field.scale,
            is_in_presets: true,
            overruled_by: None,
            earlier_value: None,
            timing: Timing::Automatable,
            field,
            applies: |_| true,
        }
    }

    pub(crate) const fn only_when(self, applies: fn(&S) -> bool) -> Self {
        Self { applies, ..self }
    }

    pub(crate) const fn outside_presets(self) -> Self {
        Self { is_in_presets: false, ..self }
    }

    /// Gives the value that it takes in state from before it existed, where the default would change that sound.
    pub(crate) const fn if_not_saved(self, value: f32) -> Self {
        Self { earlier_value: Some(value), ..self }
    }

    pub(crate) const fn with_host_key(self, host_key: &'static str) -> Self {
        Self { host_key, ..self }
    }

    pub(crate) const fn switches_off(self, switch_id: &'static str) -> Self {
        Self { overruled_by: Some(switch_id), ..self }
    }

    pub(crate) const fn not_automatable(self) -> Self {
        Self { timing: Timing::ByHand, ..self }.outside_presets()
    }

    /// For a parameter that changes the latency.
    pub(crate) const fn at_restart(self) -> Self {
        Self { timing: Timing::AtRestart, ..self }
    }

    /// Its value in `controls`.
    pub fn get(&self, controls: &Controls<S>) -> f32 {
        (self.field.get)(controls)
    }

    /// Sets it to the nearest value that it takes.
    pub fn set(&self, controls: &mut Controls<S>, value: f32) {
        (self.field.set)(controls, self.scale.nearest(value));
    }

    /// Its value in a new instance.
    pub fn default_value(&self) -> f32 {
        self.get(&Controls::default())
    }

    /// Its value where saved state lacks it, which keeps the sound of a project from before it existed.
    pub fn value_if_not_saved(&self) -> f32 {
        self.earlier_value.unwrap_or_else(|| self.default_value())
    }

    /// Whether hosts may automate it. If so, it can jump without a click.
    pub fn is_automatable(&self) -> bool {
        self.timing == Timing::Automatable
    }

    /// Whether a change takes a new [`Rack`](crate::rack::Rack), because it changes the latency.
    pub fn needs_restart(&self) -> bool {
        self.timing == Timing::AtRestart
    }

    /// Whether the other settings leave it anything to do.
    pub fn applies(&self, settings: &S) -> bool {
        (self.applies)(settings)
    }
}

// These stand inside `impl Parameters`, where `Self` is the settings.

/// A [`Field`] for an `f32`.
macro_rules! number {
    ($($field:ident).+ $([$index:literal])?, $range:expr) => {
        $crate::params::table::Field::<Self> {
            scale: $crate::params::Scale::Number($range),
            get: |all| all.effect.$($field).+ $([$index])?,
            set: |all, value| all.effect.$($field).+ $([$index])? = value,
        }
    };
}

/// A [`Field`] for an `Option<f32>` that is `None` at the bottom of its range.
macro_rules! optional {
    ($field:ident, $min:literal, $max:literal, $unit:expr) => {
        $crate::params::table::Field::<Self> {
            scale: $crate::params::Scale::Number($crate::params::Range::from_off($min, $max, $unit)),
            get: |all| all.effect.$field.unwrap_or($min),
            set: |all, value| all.effect.$field = (value > $min).then_some(value),
        }
    };
}

/// A [`Field`] that holds one of a list of values.
macro_rules! choice {
    ($($field:ident).+, { $($name:literal => $value:expr),+ $(,)? }) => {
        choice!($($field).+, $crate::params::Scale::Choice(&[$($name),+]), [$($value),+])
    };
    ($($field:ident).+, $scale:expr, $values:expr) => {
        $crate::params::table::Field::<Self> {
            scale: $scale,
            get: |all| $values.iter().position(|value| *value == all.effect.$($field).+).unwrap_or(0) as f32,
            set: |all, index| all.effect.$($field).+ = $values[index as usize],
        }
    };
}

pub(crate) use choice;
pub(crate) use number;
pub(crate) use optional;
