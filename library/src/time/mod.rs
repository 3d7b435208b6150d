//! `std.time`. A moment is seconds since the Unix epoch. A zone is a name: `UTC`, an offset such as
//! `+09:00`, a name in the system's time-zone database, or `local` for a system zone that has none.

pub mod clock;
mod parse;
mod pattern;

use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::{DateTimeParser, SpanParser};
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{SignedDuration, Timestamp, civil};

use crate::Host;
use ori_runtime::{Context, Fault, Value};
use pattern::{Directive, Item};

ori_runtime::natives! {
    /// The name of the system's zone.
    "@__time_local_zone () -> str" = local_zone;
    /// Whether there is a zone of this name.
    "@__time_zone_exists (zone: str) -> bool" = |zone: &str| find_zone(zone).is_some();
    /// How many seconds a zone is ahead of UTC at a moment.
    "@__time_offset_at (zone: str, seconds: int) -> int" = offset_at;
    /// The moment at which a zone's clocks show a time.
    "@__time_moment_of (zone: str, seconds: int, is_repeat: bool) -> int" = moment_of_reading;
    /// A moment as text.
    "@__time_format (seconds: int, nanoseconds: int, zone: str, pattern: str) -> str" = format;
    /// The time that a text spells, as a `parse::Reading`.
    "@__time_parse (text: str, pattern: str, needs_zone: bool)
        -> Result<(int, int, Option<int>, Option<str>), (str, void)>" = parse::parse;
    /// A duration in ISO 8601.
    "@__duration_to_iso (duration: Duration) -> str"
        = |nanoseconds: i64| jiff::SignedDuration::from_nanos(nanoseconds).to_string();
    /// The duration that a text spells in ISO 8601, in units up to hours.
    "@__duration_from_iso (text: str) -> Option<Duration>" = parse_duration;
}

const SECONDS_A_DAY: i64 = 24 * 60 * 60;

const EPOCH: civil::DateTime = civil::date(1970, 1, 1).at(0, 0, 0, 0);

/// The moment at which UTC's clocks show this, without the fraction of a second.
fn seconds_since_epoch(reading: civil::DateTime) -> i64 {
    reading.duration_since(EPOCH).as_nanos().div_euclid(1_000_000_000) as i64
}

fn local_zone(context: &mut Context) -> Result<String, Fault> {
    context.allow_effect("read the clock")?;
    if !Host::of(context).access.environment {
        return Ok("UTC".to_owned());
    }
    Ok(TimeZone::try_system()
        .map_or("UTC".into(), |zone| zone.iana_name().unwrap_or("local").into()))
}

fn find_zone(name: &str) -> Option<TimeZone> {
    let is_within_a_day = |zone: &TimeZone| {
        i64::from(zone.to_offset(Timestamp::UNIX_EPOCH).seconds()).abs() < SECONDS_A_DAY
    };
    match name {
        "UTC" => Some(TimeZone::UTC),
        "local" => Some(TimeZone::system()),
        _ if name.starts_with(['+', '-']) => {
            DateTimeParser::new().parse_time_zone(name).ok().filter(is_within_a_day)
        }
        _ => TimeZone::get(name).ok(),
    }
}

fn zone(name: &str) -> Result<TimeZone, Fault> {
    find_zone(name).ok_or_else(|| Fault::panic(format!("there is no time zone {name:?}")))
}

fn out_of_range() -> Fault {
    Fault::panic("the time is outside the years -9999 to 9999")
}

/// A moment at which every zone has the offset that it has at `seconds`. A `Timestamp` stops a day
/// short of each end of the calendar, but 9999-12-31 is a common way to write "never".
fn representable(seconds: i64) -> Result<Timestamp, Fault> {
    const DAY: i64 = SECONDS_A_DAY;
    let near =
        seconds.clamp(Timestamp::MIN.as_second() + 2 * DAY, Timestamp::MAX.as_second() - 2 * DAY);
    let moment = Timestamp::from_second(near).ok();
    moment.filter(|_| near.abs_diff(seconds) <= 6 * DAY as u64).ok_or_else(out_of_range)
}

fn offset_at(name: &str, seconds: i64) -> Result<i64, Fault> {
    Ok(zone(name)?.to_offset(representable(seconds)?).seconds().into())
}

/// The moment at which the zone's clocks show what UTC's do at `seconds`. A time that occurs twice
/// means the earlier unless the repeat is asked for, and one that is skipped moves forward.
fn moment_of_reading(name: &str, seconds: i64, is_repeat: bool) -> Result<i64, Fault> {
    let reading = TimeZone::UTC.to_datetime(representable(seconds)?);
    let offset = match zone(name)?.to_ambiguous_timestamp(reading).offset() {
        AmbiguousOffset::Unambiguous { offset } => offset,
        AmbiguousOffset::Fold { after, .. } if is_repeat => after,
        AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => before,
    };
    Ok(seconds - i64::from(offset.seconds()))
}

fn format(seconds: i64, nanoseconds: i64, name: &str, pattern: &str) -> Result<String, Fault> {
    let invalid = |why: String| Fault::panic(format!("invalid time pattern {pattern:?}: {why}"));
    let zone = zone(name)?;
    // `jiff` cannot hold the last moments of the calendar, so it gets the fields and no moment.
    let info = zone.to_offset_info(representable(seconds)?);
    let since_epoch = SignedDuration::from_secs(seconds + i64::from(info.offset().seconds()))
        + SignedDuration::from_nanos(nanoseconds.clamp(0, 999_999_999));
    let reading = EPOCH.checked_add(since_epoch).map_err(|_| out_of_range())?;
    let mut fields = BrokenDownTime::from(reading);
    fields.set_offset(Some(info.offset()));
    fields.set_iana_time_zone(zone.iana_name().map(str::to_owned));

    let mut text = String::new();
    for item in pattern::items(pattern).map_err(invalid)? {
        let directive = match item {
            Item::Literal(literal) => {
                text += literal;
                continue;
            }
            Item::Field(directive) => directive,
        };
        text += &match directive {
            Directive { letter: 'Z', modifiers: "#" } => info.abbreviation().to_lowercase(),
            Directive { letter: 'Z', .. } => info.abbreviation().to_owned(),
            Directive { letter: 's', .. } => seconds.to_string(),
            // `jiff` refuses a year that it would not read back from its two digits.
            Directive { letter: letter @ ('y' | 'g'), modifiers } => {
                let year =
                    if letter == 'y' { reading.year() } else { reading.iso_week_date().year() };
                let width = if modifiers == "-" { 1 } else { 2 };
                format!("{:0width$}", year.rem_euclid(100))
            }
            Directive { letter: 'f', modifiers: "" } => format!("{:06}", nanoseconds / 1000),
            Directive { modifiers, letter } => fields
                .to_string(format!("%{modifiers}{letter}"))
                .map_err(|error| invalid(error.to_string()))?,
        };
    }
    Ok(text)
}

fn parse_duration(text: &str) -> Option<Value> {
    let duration = SpanParser::new().parse_duration(text).ok()?;
    duration.as_nanos().try_into().ok().map(Value::duration)
}
