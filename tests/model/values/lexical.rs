//! The edges of each lexical space, and canonical forms.

use quadrille::vocab::xsd;

use super::{canonical, check, value};

#[test]
fn strings_and_names() {
    for datatype in [xsd::STRING, xsd::ANY_URI] {
        check(datatype, "| a  b |\u{1}\r\n|\u{FFFD}\u{1FFFF}|%", "\0|a\u{FFFE}|\u{FFFF}");
    }
    check(xsd::NORMALIZED_STRING, "| a  b ", "\t|\n|\r|\0");
    check(xsd::TOKEN, "|a b|\u{A0}", " | a|a |a  b|a\tb|\0");
    check(xsd::NMTOKEN, "1|-.:_|·é", "|a b|a,|×");
    check(xsd::NAME, ":|_1|a:b.c-|é·", "|1|-a|.|·");
    check(xsd::NC_NAME, "_|a.b", "|:|a:b|1");
    check(
        xsd::LANGUAGE,
        "en|EN-gb|x|abcdefgh-12345678",
        "|en-|-en|e1|abcdefghi|a-123456789|en_GB|é",
    );
}

#[test]
fn booleans_and_binaries() {
    check(xsd::BOOLEAN, "true|false|1→true|0→false", "|TRUE|01| true");
    check(xsd::HEX_BINARY, "|0aFf→0AFF", "0|0g|00 |+1|é");
    check(
        xsd::BASE64_BINARY,
        "|+/9z|YQ==|YWI=|Y Q = =→YQ==|YWJj YQ==→YWJjYQ==",
        "YQ|YQ=|YR==|YWJ=|A===|====|YQ==YQ==| YQ==|YQ== |Y  Q==|YWJj\nYQ==|-_-_| ",
    );
}

#[test]
fn decimals_and_integers() {
    let bad = "|+|-|.|+-1|--1|1e1| 1|1 |1,0|1_0|٣|INF|1.2.3";
    check(xsd::DECIMAL, "1.0→1|+01.50→1.5|-.5→-0.5|5.→5|-0.00→0|100", bad);
    check(xsd::INTEGER, "+007→7|-0→0|-10", &format!("{bad}|1.0|1."));
    let huge = "9".repeat(100);
    check(xsd::NON_NEGATIVE_INTEGER, &format!("-0→0|{huge}"), &format!("-1|-{huge}|x"));
    check(xsd::POSITIVE_INTEGER, &format!("+1→1|{huge}"), "0|-1|x");
    check(xsd::NON_POSITIVE_INTEGER, &format!("+0→0|-{huge}"), &format!("1|{huge}|-x"));
    check(xsd::NEGATIVE_INTEGER, &format!("-1|-{huge}"), "-0|0|1|-");
    for (signed, unsigned, bits) in [
        (xsd::BYTE, xsd::UNSIGNED_BYTE, 7),
        (xsd::SHORT, xsd::UNSIGNED_SHORT, 15),
        (xsd::INT, xsd::UNSIGNED_INT, 31),
        (xsd::LONG, xsd::UNSIGNED_LONG, 63),
    ] {
        for (datatype, min, end) in
            [(signed, -1_i128 << bits, 1_i128 << bits), (unsigned, 0, 2 << bits)]
        {
            let good = format!("{min}|{}|{:0>100}→1", end - 1, 1);
            check(datatype, &good, &format!("{}|{end}|{huge}|-{huge}| 3 ", min - 1));
        }
    }
}

#[test]
fn floats_and_doubles() {
    for datatype in [xsd::FLOAT, xsd::DOUBLE] {
        check(
            datatype,
            "0→0.0E0|-0→-0.0E0|100→1.0E2|.15e+1→1.5E0|1.e-3→1.0E-3|+INF→INF|-INF|NaN|1E400→INF|\
             -1e-400→-0.0E0|1e99999999999999999999→INF",
            "|inf|Infinity|nan|-NaN|+NaN|e1|.e1|1e|1e+|1e1.0|1f|0x1| 1",
        );
    }
    check(xsd::FLOAT, "16777205.5→1.6777206E7|16777206.5→1.6777206E7|16777207.5→1.6777208E7", "");
    check(xsd::FLOAT, "1e39→INF|1.00000005960464477539062500001→1.0000001E0", "");
    check(xsd::DOUBLE, "9007199254740991.5→9.007199254740992E15|4.9e-324→5.0E-324", "");
}

#[test]
fn a_long_mantissa_makes_up_for_a_large_exponent() {
    let zeros = "0".repeat(700_000);
    for (form, expected) in [
        (format!("0.{zeros}15e700001"), Some("1.5E0")),
        (format!("-25{zeros}.E-700000"), Some("-2.5E1")),
        (format!("-{zeros}e1{zeros}"), Some("-0.0E0")),
        (format!("1{zeros}"), Some("INF")),
        (format!("{zeros}e1."), None),
        (format!("{zeros}e"), None),
    ] {
        assert_eq!(canonical(&form, xsd::DOUBLE).as_deref(), expected);
    }
}

#[test]
fn durations() {
    check(
        xsd::DURATION,
        "-P0Y→PT0S|P14M→P1Y2M|PT36H→P1DT12H|-P1Y2M3DT4H5M6.7S|PT3600.0S→PT1H|PT60.50S→PT1M0.5S|\
         PT.5S→PT0.5S|PT1.S→PT1S|P400D",
        "|P|PT|-P|P1DT|+P1D|P-1D|PT-1S|PT+1S|P1S|PT1D|P1M1Y|P1D1D|PY|PTS|PT.S|P1.5D|PT1.5M|P1W|p1d|PT1HT1S|P1",
    );
    check(xsd::YEAR_MONTH_DURATION, "P0Y→P0M|-P12M→-P1Y", "P0D|PT0S|P1Y0D|PT1M");
    check(xsd::DAY_TIME_DURATION, "P0D→PT0S|PT90M→PT1H30M", "P0M|P0Y1D");
}

#[test]
fn dates_and_times() {
    check(
        xsd::DATE_TIME,
        "2000-02-29T23:59:59.500-00:00→2000-02-29T23:59:59.5Z|0000-01-01T00:00:00+14:00|\
         2001-02-28T24:00:00→2001-03-01T00:00:00|2000-02-28T24:00:00.0→2000-02-29T00:00:00|\
         9999-12-31T24:00:00→10000-01-01T00:00:00|-0001-12-31T24:00:00→0000-01-01T00:00:00|\
         -10000-12-31T24:00:00→-9999-01-01T00:00:00",
        "|2000-01-01|2000-01-01T00:00|2000-01-01 00:00:00|2000-01-01t00:00:00|2000-01-00T24:00:00",
    );
    check(xsd::DATE_TIME_STAMP, "-2000-01-01T00:00:00-05:30", "-2000-01-01T00:00:00");
    check(
        xsd::TIME,
        "24:00:00→00:00:00|12:00:00.000+00:00→12:00:00Z|00:00:00-00:30",
        "24:00:01|24:00:00.1|25:00:00|00:60:00|23:59:60|0:00:00|00:00:00.|00:00:00z|00:00:00+14:01|\
         00:00:00+01|00:00:00+0100|00:00:00+01:60|00:00:00ZZ|00:00:00+01:00 ",
    );
    check(
        xsd::DATE,
        "0000-02-29|-0004-02-29|-0400-02-29Z|12000-02-29|2000-01-01-05:00",
        "1900-02-29|-0001-02-29|-0100-02-29|2000-04-31|2000-13-01|2000-00-01|2000-1-1|20000101",
    );
    check(xsd::G_YEAR, "0001|-0000→0000|-0044|12345Z|2000-05:00", "|1|999|01234|+2000|-|2000-05");
    check(xsd::G_YEAR_MONTH, "2000-12|2000-05-05:00", "2000|2000-13|2000-05:00");
    check(xsd::G_MONTH_DAY, "--02-29|--12-31Z", "--02-30|--04-31|-02-01|02-01");
    check(xsd::G_MONTH, "--01|--12-05:00", "--00|--13|--01--|01");
    check(xsd::G_DAY, "---01|---31Z", "---00|---32|--01|---1");
}

#[test]
fn numbers_years_and_fractions_have_any_size() {
    let (nines, zeros) = ("9".repeat(200_000), "0".repeat(200_000));
    check(xsd::DECIMAL, &format!("{zeros}{nines}.{nines}{zeros}→{nines}.{nines}"), "");
    check(xsd::DURATION, &format!("P12{zeros}MT0.{zeros}1S→P1{zeros}YT0.{zeros}1S"), "");
    check(xsd::DATE_TIME, &format!("{nines}-12-31T24:00:00→1{zeros}-01-01T00:00:00"), "");
    for (datatype, less, more) in [
        (xsd::DECIMAL, format!("{nines}.{nines}"), format!("1{zeros}")),
        (xsd::DURATION, format!("P{nines}D"), format!("P{nines}M")),
        (xsd::TIME, format!("00:00:00.{zeros}1"), format!("00:00:00.{zeros}2")),
        (xsd::DATE, format!("{nines}-12-31Z"), format!("1{zeros}-01-01+14:00")),
    ] {
        assert!(value(&less, datatype).compare(&value(&more, datatype)).unwrap().is_lt());
    }
}
