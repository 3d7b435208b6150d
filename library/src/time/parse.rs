//! Reading dates and times. Every field that a text gives is used, or checked against the others.

use jiff::civil::{Date, ISOWeekDate, Time, Weekday};
use jiff::fmt::temporal::{Pieces, PiecesOffset};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{Timestamp, ToSpan};

use super::pattern::{self, Directive, Item};
use super::{SECONDS_A_DAY, find_zone, seconds_since_epoch};
use crate::row::row;

row! {
    /// What a text says.
    pub struct Reading {
        /// The moment at which UTC's clocks show this date and time.
        seconds: i64,
        nanosecond: i64,
        offset: Option<i64>,
        zone: Option<String>,
    }
}

/// Why a text cannot be read.
struct Refusal(String);

impl<T: ToString> From<T> for Refusal {
    fn from(reason: T) -> Refusal {
        Refusal(reason.to_string())
    }
}

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/// An empty pattern means ISO 8601. Parts that the text leaves out are those of 1970-01-01 00:00.
pub fn parse(text: &str, pattern: &str, needs_zone: bool) -> Result<Reading, (String, ())> {
    let reading =
        if pattern.is_empty() { read_iso(text, needs_zone) } else { read_pattern(text, pattern) };
    reading.map_err(|Refusal(reason)| (reason, ()))
}

fn read_iso(text: &str, needs_zone: bool) -> Result<Reading, Refusal> {
    let pieces = match Pieces::parse(text) {
        Ok(pieces) => pieces,
        Err(error) => {
            let other = ["%G-W%V-%u", "%GW%V%u", "%G-W%V-%uT%T%.f%z", "%G-W%V-%uT%T%.f"];
            let mut readings = other.iter().filter_map(|pattern| read_pattern(text, pattern).ok());
            return readings.next().ok_or_else(|| error.into());
        }
    };
    let zone = if needs_zone { pieces.to_time_zone()? } else { None };
    // `Z` gives the moment, and says nothing of what the zone's clocks showed.
    let is_local = !matches!(pieces.offset(), Some(PiecesOffset::Zulu));
    let time = pieces.time().unwrap_or_default();
    reading(pieces.date(), time, pieces.to_numeric_offset(), zone, is_local)
}

fn reading(
    date: Date,
    time: Time,
    offset: Option<Offset>,
    zone: Option<TimeZone>,
    is_local: bool,
) -> Result<Reading, Refusal> {
    let local = date.to_datetime(time);
    if offset.is_some_and(|offset| i64::from(offset.seconds()).abs() >= SECONDS_A_DAY) {
        return Err("the offset is a day or more".into());
    }
    if let (Some(offset), Some(zone), true) = (offset, &zone, is_local) {
        // Old offsets have seconds, which most writers round away.
        let is_close = |real: Offset| (real.seconds() - offset.seconds()).abs() < 60;
        let fits = match zone.to_ambiguous_timestamp(local).offset() {
            AmbiguousOffset::Unambiguous { offset } => is_close(offset),
            AmbiguousOffset::Fold { before, after } => is_close(before) || is_close(after),
            AmbiguousOffset::Gap { .. } => false,
        };
        if !fits {
            return Err(format!("the zone does not have the offset {offset} at that time").into());
        }
    }
    let fixed = zone.as_ref().and_then(|zone| zone.to_fixed_offset().ok());
    let seconds = seconds_since_epoch(local);
    let zone = zone.and_then(|zone| zone.iana_name().map(str::to_owned));
    let offset = offset.or(fixed).map(|offset| offset.seconds().into());
    Ok(Reading { seconds, nanosecond: time.subsec_nanosecond().into(), offset, zone })
}

fn read_pattern(text: &str, pattern: &str) -> Result<Reading, Refusal> {
    let items = pattern::items(pattern).map_err(|why| format!("the pattern is invalid: {why}"))?;
    let mut scanner = Scanner { rest: text, fields: Fields::default() };
    for item in items {
        match item {
            Item::Literal(literal) => scanner.literal(literal)?,
            Item::Field(directive) => scanner.field(directive)?,
        }
    }
    if !scanner.rest.is_empty() {
        return Err(format!("{:?} is left over", scanner.rest).into());
    }
    scanner.fields.resolve()
}

/// A number that a text can give.
#[derive(Clone, Copy)]
enum Part {
    Year,
    Century,
    YearOfCentury,
    Quarter,
    Month,
    Day,
    DayOfYear,
    IsoYear,
    IsoWeek,
    WeekFromSunday,
    WeekFromMonday,
    /// From 1 for Monday.
    Weekday,
    Hour,
    HourOfHalfDay,
    /// 0 or 1.
    Afternoon,
    Minute,
    Second,
    Nanosecond,
    Offset,
    Timestamp,
}

#[derive(Default)]
struct Fields {
    parts: [Option<i64>; Part::Timestamp as usize + 1],
    zone: Option<TimeZone>,
}

struct Scanner<'a> {
    rest: &'a str,
    fields: Fields,
}

impl<'a> Scanner<'a> {
    fn expected(&self, what: &str) -> Refusal {
        match self.rest {
            "" => format!("expected {what} at the end").into(),
            rest => format!("expected {what} at {rest:?}").into(),
        }
    }

    /// White space in the pattern stands for any amount of it.
    fn literal(&mut self, literal: &str) -> Result<(), Refusal> {
        for character in literal.chars() {
            self.rest = match self.rest.strip_prefix(character) {
                _ if character.is_whitespace() => self.rest.trim_start(),
                Some(rest) => rest,
                None => return Err(self.expected(&format!("`{character}`"))),
            };
        }
        Ok(())
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let split = self.rest.split_at_checked(prefix.len());
        let found = split.filter(|(start, _)| start.eq_ignore_ascii_case(prefix));
        found.map(|(_, rest)| self.rest = rest).is_some()
    }

    fn take_while(&mut self, most: usize, fits: fn(&u8) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.bytes().take(most).take_while(fits).count());
        taken
    }

    fn digits(&mut self, fewest: usize, most: usize, what: &str) -> Result<i64, Refusal> {
        let before = self.rest;
        let digits = self.take_while(most, u8::is_ascii_digit);
        digits.parse().ok().filter(|_| digits.len() >= fewest).ok_or_else(|| {
            self.rest = before;
            self.expected(what)
        })
    }

    fn signed(&mut self, fewest: usize, most: usize, what: &str) -> Result<i64, Refusal> {
        let sign = if !self.eat("+") && self.eat("-") { -1 } else { 1 };
        Ok(sign * self.digits(fewest, most, what)?)
    }

    /// A number of a few digits, which may be padded with spaces.
    fn number(&mut self, least: i64, most: i64, what: &str) -> Result<i64, Refusal> {
        self.rest = self.rest.trim_start_matches(' ');
        let value = self.digits(1, most.ilog10() as usize + 1, what)?;
        if !(least..=most).contains(&value) {
            return Err(format!("{value} is not {what}").into());
        }
        Ok(value)
    }

    /// The place of a name in the list, from 1. Its first three letters are enough.
    fn name(&mut self, names: &[&str], what: &str) -> Result<i64, Refusal> {
        let found = (1..).zip(names).find(|(_, name)| self.eat(name) || self.eat(&name[..3]));
        found.map(|(place, _)| place).ok_or_else(|| self.expected(what))
    }

    fn fraction(&mut self) -> Result<i64, Refusal> {
        let before = self.rest.len();
        let digits = self.digits(1, 9, "a fraction of a second")?;
        Ok(digits * 10_i64.pow((9 - (before - self.rest.len())) as u32))
    }

    /// `Z`, `+09`, `+0900` or `+09:00`, perhaps with seconds.
    fn offset(&mut self) -> Result<i64, Refusal> {
        const WHAT: &str = "an offset such as `+09:00` or `Z`";
        let sign = match () {
            () if self.eat("Z") => return Ok(0),
            () if self.eat("+") => 1,
            () if self.eat("-") => -1,
            () => return Err(self.expected(WHAT)),
        };
        let mut seconds = self.digits(2, 2, WHAT)? * 3600;
        let separator = if self.rest.starts_with(':') { ":" } else { "" };
        for unit in [60, 1] {
            let digits = self.rest.strip_prefix(separator);
            let Some(rest) = digits.filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))
            else {
                break;
            };
            self.rest = rest;
            match self.digits(2, 2, WHAT)? {
                count @ 0..60 => seconds += count * unit,
                count => return Err(format!("an offset cannot hold {count}").into()),
            }
        }
        Ok(sign * seconds)
    }

    fn field(&mut self, Directive { modifiers, letter }: Directive) -> Result<(), Refusal> {
        let year_digits = if modifiers.contains('-') { 1 } else { 4 };
        let (part, value) = match letter {
            'Y' => (Part::Year, self.signed(year_digits, 4, "a year of four digits")?),
            'G' => (Part::IsoYear, self.signed(year_digits, 4, "a year of four digits")?),
            'y' => {
                (Part::YearOfCentury, self.digits(year_digits.min(2), 2, "a year of two digits")?)
            }
            'g' => (Part::IsoYear, near_year(self.digits(2, 2, "a year of two digits")?)),
            'C' => (Part::Century, self.number(0, 99, "a century")?),
            'q' => (Part::Quarter, self.number(1, 4, "a quarter")?),
            'm' => (Part::Month, self.number(1, 12, "a month")?),
            'B' | 'b' | 'h' => (Part::Month, self.name(&MONTHS, "the name of a month")?),
            'd' | 'e' => (Part::Day, self.number(1, 31, "a day of the month")?),
            'j' => (Part::DayOfYear, self.number(1, 366, "a day of the year")?),
            'V' => (Part::IsoWeek, self.number(1, 53, "a week")?),
            'U' => (Part::WeekFromSunday, self.number(0, 53, "a week")?),
            'W' => (Part::WeekFromMonday, self.number(0, 53, "a week")?),
            'A' | 'a' => (Part::Weekday, self.name(&WEEKDAYS, "the name of a day")?),
            'u' => (Part::Weekday, self.number(1, 7, "a day of the week")?),
            'w' => (Part::Weekday, (self.number(0, 6, "a day of the week")? + 6) % 7 + 1),
            'H' | 'k' => (Part::Hour, self.number(0, 23, "an hour")?),
            'I' | 'l' => (Part::HourOfHalfDay, self.number(1, 12, "an hour from 1 to 12")? % 12),
            'p' | 'P' if self.eat("AM") => (Part::Afternoon, 0),
            'p' | 'P' if self.eat("PM") => (Part::Afternoon, 1),
            'p' | 'P' => return Err(self.expected("`AM` or `PM`")),
            'M' => (Part::Minute, self.number(0, 59, "a minute")?),
            // A leap second is read as the one before it.
            'S' => (Part::Second, self.number(0, 60, "a second")?.min(59)),
            'f' if modifiers.contains('.') && !self.eat(".") => return Ok(()),
            'f' | 'N' => (Part::Nanosecond, self.fraction()?),
            's' => (Part::Timestamp, self.signed(1, 18, "a number of seconds")?),
            'Z' if self.eat("UTC") || self.eat("GMT") => (Part::Offset, 0),
            'Z' if !self.rest.starts_with(['+', '-', 'Z']) => {
                return Err(self.expected("`UTC` or an offset, since abbreviations are ambiguous,"));
            }
            'Q' if !self.rest.starts_with(['+', '-']) => {
                let name = self
                    .take_while(usize::MAX, |c| c.is_ascii_alphanumeric() || b"/_+-".contains(c));
                let zone = find_zone(name).ok_or(format!("there is no time zone {name:?}"))?;
                self.fields.zone = Some(zone);
                return Ok(());
            }
            _ => (Part::Offset, self.offset()?),
        };
        match self.fields.parts[part as usize].replace(value) {
            Some(earlier) if earlier != value => Err("a field is given twice, differently".into()),
            _ => Ok(()),
        }
    }
}

/// As POSIX has it, a year of two digits lies from 1969 to 2068.
fn near_year(year_of_century: i64) -> i64 {
    year_of_century + if year_of_century < 69 { 2000 } else { 1900 }
}

impl Fields {
    fn get(&self, part: Part) -> Option<i64> {
        self.parts[part as usize]
    }

    fn resolve(self) -> Result<Reading, Refusal> {
        let offset = self.get(Part::Offset).map(|seconds| Offset::from_seconds(seconds as i32));
        let offset = offset.transpose().map_err(|_| "the offset is a day or more")?;
        let nanosecond = self.get(Part::Nanosecond).unwrap_or(0) as i32;
        if let Some(seconds) = self.get(Part::Timestamp) {
            let shown = offset.unwrap_or(Offset::UTC);
            let local = shown.to_datetime(Timestamp::new(seconds, 0)?);
            let time = local.time().with().subsec_nanosecond(nanosecond).build()?;
            self.check_date(local.date())?;
            return reading(local.date(), time, Some(shown), self.zone, false);
        }
        let date = self.date()?;
        self.check_date(date)?;
        let [minute, second] = [Part::Minute, Part::Second].map(|part| self.get(part).unwrap_or(0));
        let time = Time::new(self.hour()? as i8, minute as i8, second as i8, nanosecond)?;
        reading(date, time, offset, self.zone, true)
    }

    fn hour(&self) -> Result<i64, Refusal> {
        let (of_half_day, afternoon) = (self.get(Part::HourOfHalfDay), self.get(Part::Afternoon));
        let Some(hour) = self.get(Part::Hour) else {
            return Ok(of_half_day.unwrap_or(0) + 12 * afternoon.unwrap_or(0));
        };
        if of_half_day.is_some_and(|it| it != hour % 12)
            || afternoon.is_some_and(|it| it != hour / 12)
        {
            return Err(format!("the hour {hour} does not agree with the 12-hour clock").into());
        }
        Ok(hour)
    }

    fn year(&self) -> Option<i64> {
        self.get(Part::Year).or(match (self.get(Part::Century), self.get(Part::YearOfCentury)) {
            (Some(century), year) => Some(century * 100 + year.unwrap_or(0)),
            (None, year) => year.map(near_year),
        })
    }

    fn date(&self) -> Result<Date, Refusal> {
        let year = self.year().unwrap_or(1970) as i16;
        let new_year = Date::new(year, 1, 1)?;
        let weekday = || -> Result<Weekday, Refusal> {
            let day = self.get(Part::Weekday).ok_or("a week needs a day of the week beside it")?;
            Ok(Weekday::from_monday_one_offset(day as i8)?)
        };
        let has_iso_part = self.get(Part::IsoYear).or(self.get(Part::IsoWeek)).is_some();
        let weeks =
            [(Part::WeekFromSunday, Weekday::Sunday), (Part::WeekFromMonday, Weekday::Monday)];
        let week = weeks.into_iter().find_map(|(part, first)| Some((self.get(part)?, first)));
        let has_day = self.get(Part::Day).is_some() && self.get(Part::Month).is_some();
        if let Some(day) = self.get(Part::DayOfYear) {
            Ok(new_year.checked_add((day - 1).days())?)
        } else if has_iso_part && !(has_day && self.year().is_some()) {
            let (Some(year), Some(week)) = (self.get(Part::IsoYear), self.get(Part::IsoWeek))
            else {
                return Err("an ISO week date needs `%G`, `%V` and a day of the week".into());
            };
            Ok(ISOWeekDate::new(year as i16, week as i8, weekday()?)?.date())
        } else if let (Some((week, first)), false) = (week, has_day) {
            // Week 1 starts on the year's first Sunday or Monday.
            let days = first.since(new_year.weekday()) + weekday()?.since(first);
            Ok(new_year.checked_add((i64::from(days) + (week - 1) * 7).days())?)
        } else {
            let quarter = self.get(Part::Quarter).map(|quarter| quarter * 3 - 2);
            let month = self.get(Part::Month).or(quarter).unwrap_or(1);
            let day = self.get(Part::Day).unwrap_or(1);
            let date = Date::new(year, month as i8, day as i8);
            Ok(date.map_err(|_| format!("there is no date {year:04}-{month:02}-{day:02}"))?)
        }
    }

    /// Refuses a field that contradicts the date which the others gave.
    fn check_date(&self, date: Date) -> Result<(), Refusal> {
        let (year, iso) = (i64::from(date.year()), date.iso_week_date());
        let week_from =
            |first| (date.day_of_year() + 6 - i16::from(date.weekday().since(first))) / 7;
        let mut facts = vec![
            (Part::Year, year, "year"),
            (Part::Century, year.div_euclid(100), "century"),
            (Part::YearOfCentury, year.rem_euclid(100), "year"),
            (Part::Quarter, (i64::from(date.month()) + 2) / 3, "quarter"),
            (Part::Month, date.month().into(), "month"),
            (Part::Day, date.day().into(), "day"),
            (Part::DayOfYear, date.day_of_year().into(), "day of the year"),
        ];
        // Without a year or a day, the text's day of the week is not that of the date assumed.
        if self.year().is_some() && self.get(Part::Day).or(self.get(Part::DayOfYear)).is_some() {
            facts.extend([
                (Part::Weekday, date.weekday().to_monday_one_offset().into(), "day of the week"),
                (Part::IsoYear, iso.year().into(), "year of the week"),
                (Part::IsoWeek, iso.week().into(), "week"),
                (Part::WeekFromSunday, week_from(Weekday::Sunday).into(), "week"),
                (Part::WeekFromMonday, week_from(Weekday::Monday).into(), "week"),
            ]);
        }
        match facts.iter().find(|(part, fact, _)| self.get(*part).is_some_and(|it| it != *fact)) {
            Some((_, _, what)) => Err(format!("the {what} is not that of {date}").into()),
            None => Ok(()),
        }
    }
}
