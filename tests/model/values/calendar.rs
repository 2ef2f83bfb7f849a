//! The dates, times and durations of chrono and jiff.

use std::fmt::Debug;

use quadrille::vocab::xsd::{DATE, DATE_TIME, DAY_TIME_DURATION, DURATION, TIME};
use quadrille::{Error, Term, TermRef};

use super::term;

#[track_caller]
fn both_ways<T>(value: T, form: &str, datatype: TermRef<'_>)
where
    T: Clone + Debug + PartialEq + Into<Term> + TryFrom<Term, Error = Error>,
{
    assert_eq!(value.clone().into(), term(form, datatype));
    let read = T::try_from(term(form, datatype)).unwrap();
    assert_eq!((read.clone().into(), read), (term(form, datatype), value));
}

#[track_caller]
fn refuses<T: Debug + TryFrom<Term, Error = Error>>(form: &str, datatype: TermRef<'_>, why: &str) {
    let error = T::try_from(term(form, datatype)).unwrap_err();
    assert!(error.message().ends_with(why), "{error}");
}

#[cfg(feature = "jiff-1")]
#[test]
fn the_types_of_jiff_convert_without_loss() {
    use jiff::civil::{Date, DateTime, date, time};
    use jiff::tz::{Offset, TimeZone};
    use jiff::{SignedDuration, Timestamp};

    let instant = Timestamp::new(-1, -250_000_000).unwrap();
    let zoned = |seconds| {
        instant.to_zoned_datetime(TimeZone::fixed(Offset::from_seconds(seconds).unwrap()))
    };
    both_ways(instant, "1969-12-31T23:59:58.75Z", DATE_TIME);
    both_ways(zoned(19_800), "1970-01-01T05:29:58.75+05:30", DATE_TIME);
    assert_eq!(
        [zoned(30), zoned(15 * 3_600)].map(Term::from),
        [instant.into(), instant.into()] as [Term; 2]
    );
    both_ways(date(-44, 3, 15), "-0044-03-15", DATE);
    both_ways(date(2024, 2, 29).at(1, 2, 3, 4), "2024-02-29T01:02:03.000000004", DATE_TIME);
    both_ways(time(23, 0, 9, 0), "23:00:09", TIME);
    both_ways(SignedDuration::from_millis(-90_500), "-PT1M30.5S", DAY_TIME_DURATION);

    refuses::<Timestamp>("2024-01-01T00:00:00", DATE_TIME, "it has no time zone");
    refuses::<Timestamp>("99999-01-01T00:00:00Z", DATE_TIME, "out of range");
    refuses::<DateTime>("2024-01-01T00:00:00Z", DATE_TIME, "it has a time zone");
    refuses::<Date>("2024-01-01T00:00:00", DATE_TIME, "it is not a date");
    refuses::<Date>("10000-01-01", DATE, "out of range");
    refuses::<SignedDuration>("P1M", DURATION, "no fixed length");
}

#[cfg(feature = "chrono-0-4")]
#[test]
fn the_types_of_chrono_convert_without_loss() {
    use chrono::{DateTime, FixedOffset, NaiveDate, NaiveTime, TimeDelta, Utc};

    let instant = DateTime::from_timestamp(-2, 750_000_000).unwrap();
    let date = NaiveDate::from_ymd_opt(12_024, 2, 29).unwrap();
    both_ways(instant, "1969-12-31T23:59:58.75Z", DATE_TIME);
    both_ways(
        instant.with_timezone(&FixedOffset::west_opt(3_600).unwrap()),
        "1969-12-31T22:59:58.75-01:00",
        DATE_TIME,
    );
    both_ways(date, "12024-02-29", DATE);
    both_ways(date.and_hms_opt(1, 2, 3).unwrap(), "12024-02-29T01:02:03", DATE_TIME);
    both_ways(NaiveTime::from_hms_milli_opt(0, 0, 0, 5).unwrap(), "00:00:00.005", TIME);
    both_ways(TimeDelta::milliseconds(-86_400_001), "-P1DT0.001S", DAY_TIME_DURATION);
    let leap_second = NaiveTime::from_hms_milli_opt(23, 59, 59, 1_500).unwrap();
    assert_eq!(Term::from(leap_second), term("23:59:59.999999999", TIME));

    refuses::<DateTime<Utc>>(
        "2024-01-01T00:00:00.0000000001Z",
        DATE_TIME,
        "finer than a nanosecond",
    );
    refuses::<NaiveDate>("2024-01-01Z", DATE, "it has a time zone");
    refuses::<NaiveDate>("999999999-01-01", DATE, "out of range");
    refuses::<TimeDelta>("P999999999999D", DURATION, "out of range");
}
