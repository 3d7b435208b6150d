//! `std.time`. A moment is seconds since the Unix epoch. A zone is a name: `UTC`, an offset such as
//! `+09:00`, a name in the system's time-zone database, or `local` for a system zone that has none.

use std::time::SystemTime;

use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::{DateTimeParser, Pieces, SpanParser};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, civil};

use crate::Host;
use ori_runtime::{Context, Fault, Value};

ori_runtime::natives! {
    /// The name of the system's zone.
    "@__time_local_zone () -> str" = local_zone;
    /// Whether there is a zone of this name.
    "@__time_zone_exists (zone: str) -> bool" = |zone: &str| find_zone(zone).is_some();
    /// How many seconds a zone is ahead of UTC at a moment.
    "@__time_offset_at (zone: str, seconds: int) -> int" = offset_at;
    /// The moment at which a zone's clocks show a time.
    "@__time_moment_of (zone: str, seconds: int) -> int" = moment_of_reading;
    /// A moment as text.
    "@__time_format (seconds: int, nanoseconds: int, zone: str, pattern: str) -> str" = format;
    /// The fields and offset that a text spells.
    "@__time_parse (text: str, pattern: str, needs_zone: bool) -> Result<([int], Option<int>), (str, void)>"
        = parse;
    /// A duration in ISO 8601.
    "@__duration_to_iso (duration: Duration) -> str"
        = |nanoseconds: i64| jiff::SignedDuration::from_nanos(nanoseconds).to_string();
    /// The duration that a text spells in ISO 8601, in units up to hours.
    "@__duration_from_iso (text: str) -> Option<Duration>" = parse_duration;
}

pub fn nanoseconds_since_epoch(time: SystemTime) -> i64 {
    let nanoseconds = |span: std::time::Duration| span.as_nanos().try_into().unwrap_or(i64::MAX);
    time.duration_since(SystemTime::UNIX_EPOCH)
        .map_or_else(|before| -nanoseconds(before.duration()), nanoseconds)
}

pub fn local_zone(context: &mut Context) -> Result<String, Fault> {
    context.allow_effect("read the clock")?;
    if !Host::of(context).access.environment {
        return Ok("UTC".to_owned());
    }
    Ok(TimeZone::try_system()
        .map_or("UTC".into(), |zone| zone.iana_name().unwrap_or("local").into()))
}

pub fn find_zone(name: &str) -> Option<TimeZone> {
    match name {
        "UTC" => Some(TimeZone::UTC),
        "local" => Some(TimeZone::system()),
        _ if name.starts_with(['+', '-']) => DateTimeParser::new().parse_time_zone(name).ok(),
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
    const DAY: i64 = 24 * 60 * 60;
    let near =
        seconds.clamp(Timestamp::MIN.as_second() + 2 * DAY, Timestamp::MAX.as_second() - 2 * DAY);
    let moment = Timestamp::from_second(near).ok();
    moment.filter(|_| near.abs_diff(seconds) <= 6 * DAY as u64).ok_or_else(out_of_range)
}

/// How many seconds the zone is ahead of UTC at a moment.
pub fn offset_at(name: &str, seconds: i64) -> Result<i64, Fault> {
    Ok(zone(name)?.to_offset(representable(seconds)?).seconds().into())
}

/// The moment at which the zone's clocks show what UTC's do at `seconds`. A time that occurs twice
/// means the earlier, and one that is skipped moves forward.
pub fn moment_of_reading(name: &str, seconds: i64) -> Result<i64, Fault> {
    let reading = TimeZone::UTC.to_datetime(representable(seconds)?);
    Ok(seconds - i64::from(offset_of_reading(&zone(name)?, reading).seconds()))
}

fn offset_of_reading(zone: &TimeZone, reading: civil::DateTime) -> Offset {
    match zone.to_ambiguous_timestamp(reading).offset() {
        AmbiguousOffset::Unambiguous { offset } => offset,
        AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => before,
    }
}

pub fn format(seconds: i64, nanoseconds: i64, name: &str, pattern: &str) -> Result<String, Fault> {
    let (zone, nanoseconds) = (zone(name)?, nanoseconds.clamp(0, 999_999_999) as i32);
    let mut strftime = as_strftime(pattern);
    let fields = match Timestamp::new(seconds, nanoseconds) {
        Ok(moment) => BrokenDownTime::from(&moment.to_zoned_datetime(zone)),
        Err(_) => {
            // These two would need the moment, which `jiff` cannot hold.
            let info = zone.to_offset_info(representable(seconds)?);
            let fill = |part: &str| {
                part.replace("%Z", info.abbreviation()).replace("%s", &seconds.to_string())
            };
            strftime = strftime.split("%%").map(fill).collect::<Vec<_>>().join("%%");
            let offset = info.offset();
            let since_epoch = SignedDuration::new(seconds + i64::from(offset.seconds()), 0)
                + SignedDuration::new(0, nanoseconds);
            let reading = civil::date(1970, 1, 1).at(0, 0, 0, 0).checked_add(since_epoch);
            let mut fields = BrokenDownTime::from(reading.map_err(|_| out_of_range())?);
            fields.set_offset(Some(offset));
            fields
        }
    };
    fields
        .to_string(strftime)
        .map_err(|error| Fault::panic(format!("invalid time pattern {pattern:?}: {error}")))
}

/// Year, month, day, hour, minute, second and nanosecond; and the offset, if the text has one or
/// names a zone.
type Reading = (Vec<i64>, Option<i64>);

/// An empty pattern means ISO 8601. Parts that the text leaves out are those of 1970-01-01 00:00.
pub fn parse(text: &str, pattern: &str, needs_zone: bool) -> Result<Reading, (String, ())> {
    let parts = || -> Result<_, jiff::Error> {
        if pattern.is_empty() {
            let pieces = Pieces::parse(text)?;
            let (date, time) = (pieces.date(), pieces.time().unwrap_or_default());
            let offset = match pieces.to_numeric_offset() {
                None if needs_zone => pieces
                    .to_time_zone()?
                    .map(|zone| offset_of_reading(&zone, date.to_datetime(time))),
                written => written,
            };
            return Ok((date, time, offset));
        }
        let found = strtime::parse(as_strftime(pattern), text)?;
        if let Some(moment) = found.timestamp() {
            let reading = TimeZone::UTC.to_datetime(moment);
            return Ok((reading.date(), reading.time(), Some(Offset::UTC)));
        }
        let (year, month, day) = (found.year(), found.month(), found.day());
        let date = match found.day_of_year().is_some()
            || (year.is_some() && month.and(day).is_some())
        {
            true => found.to_date()?,
            false => civil::Date::new(year.unwrap_or(1970), month.unwrap_or(1), day.unwrap_or(1))?,
        };
        let time = found.to_time()?;
        let offset = match (found.offset(), found.iana_time_zone()) {
            (None, Some(name)) if needs_zone => {
                Some(offset_of_reading(&TimeZone::get(name)?, date.to_datetime(time)))
            }
            (written, _) => written,
        };
        Ok((date, time, offset))
    };
    let (date, time, offset) = parts().map_err(|error| (error.to_string(), ()))?;
    let small =
        [date.month(), date.day(), time.hour(), time.minute(), time.second()].map(i64::from);
    let fields = [&[date.year().into()], &small[..], &[time.subsec_nanosecond().into()]].concat();
    Ok((fields, offset.map(|offset| offset.seconds().into())))
}

pub fn parse_duration(text: &str) -> Option<Value> {
    let duration = SpanParser::new().parse_duration(text).ok()?;
    duration.as_nanos().try_into().ok().map(Value::duration)
}

/// A pattern with a `%` is one for `strftime` already. In any other, runs of letters stand for
/// fields, and text between single quotes for itself.
fn as_strftime(pattern: &str) -> String {
    #[rustfmt::skip]
    const FIELDS: [(&str, &str); 21] = [
        ("YYYY", "%Y"), ("YY", "%y"), ("MMMM", "%B"), ("MMM", "%b"), ("MM", "%m"), ("M", "%-m"),
        ("DD", "%d"), ("D", "%-d"), ("HH", "%H"), ("H", "%-H"), ("hh", "%I"), ("h", "%-I"),
        ("mm", "%M"), ("ss", "%S"), ("SSS", "%3f"), ("a", "%p"), ("EEEE", "%A"), ("E", "%a"),
        ("ZZ", "%:z"), ("Z", "%z"), ("z", "%Z"),
    ];
    if pattern.contains('%') {
        return pattern.to_owned();
    }
    let mut translated = String::new();
    for (index, mut rest) in pattern.split('\'').enumerate() {
        while let Some(first) = rest.chars().next() {
            let field =
                FIELDS.iter().find(|(letters, _)| index % 2 == 0 && rest.starts_with(letters));
            let literal = &rest[..first.len_utf8()];
            let (letters, specifier) = field.copied().unwrap_or((literal, literal));
            translated += specifier;
            rest = &rest[letters.len()..];
        }
    }
    translated
}
