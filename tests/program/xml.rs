//! Nothing in an XML model is passed over in silence.

use crate::common::{Scratch, clockplan};

const MODEL: &str = "<nta><declaration>clock x;</declaration>\
<template><name>P</name><parameter>const int[0,0] i</parameter><declaration>int v;</declaration>\
<location id='a'><name>A</name><label kind='invariant'>x &lt;= 5</label></location>\
<location id='b'><name>B</name><urgent/></location><branchpoint id='c'/><init ref='a'/>\
<transition controllable='false'><source ref='a'/><target ref='c'/><label kind='guard'>x > 1</label></transition>\
<transition><source ref='c'/><target ref='b'/><label kind='assignment'>v = 1</label></transition></template>\
<system>system P;</system><queries><query><formula>E&lt;> P(0).B</formula></query></queries></nta>";

/// The exit code, and the text and help of each diagnostic, after some replacements.
fn check(changes: &[(&str, &str)]) -> (i32, Vec<(String, String)>) {
    let change = |text: String, &(from, to): &(&str, &str)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    };
    let (text, scratch) = (changes.iter().fold(MODEL.to_owned(), change), Scratch::new());
    let output = clockplan(["check", &scratch.file("m.xml", &text), "--json"]);
    let found = |it: &serde_json::Value| {
        let [column, length] = ["column", "length"].map(|field| it[field].as_u64().unwrap() as usize);
        (text[column - 1..][..length].to_owned(), it["help"].as_str().unwrap_or("").to_owned())
    };
    (output.code, output.json()["diagnostics"].as_array().unwrap().iter().map(found).collect())
}

#[track_caller]
fn assert_names(from: &str, to: &str, code: i32, place: &str, help: &str) {
    let (found_code, found) = check(&[(from, to)]);
    assert_eq!(found_code, code, "{to}: {found:?}");
    assert!(found.iter().any(|it| it.0 == place && it.1.contains(help)), "{to}: {found:?}");
}

#[test]
fn a_misspelling_that_would_change_the_model_is_an_error() {
    assert_names("controllable", "controlable", 2, "controlable='false'", "`controllable`");
    assert_names(
        "controllable='false'",
        "uncontrollable='true'",
        2,
        "uncontrollable='true'",
        "`controllable`",
    );
    assert_names("'false'", "'flase'", 2, "controllable='flase'", "`false`");
    assert_names("<urgent/>", "<commited/>", 2, "<commited/>", "`<committed>`");
    assert_names("id='b'", "id='b' committed='true'", 2, "committed='true'", "`<committed>`");
    assert_names("transition", "transtion", 2, "<transtion>", "`<transition>`");
    assert_names("'guard'", "'gaurd'", 2, "kind='gaurd'", "`guard`");
    assert_names("'assignment'", "'update'", 2, "kind='update'", "`assignment`");
    assert_names("'invariant'", "'Invariant'", 2, "kind='Invariant'", "`invariant`");
    assert_names("kind='guard'", "knd='guard'", 2, "knd='guard'", "`kind`");
    assert_names(" kind='guard'", "", 2, "<label>", "kind=");
    assert_names("<label kind='guard'>x > 1</label>", "<guard>x > 1</guard>", 2, "<guard>", "kind=\"guard\"");
    assert_names("formula", "formla", 2, "<formla>", "`<formula>`");
    assert_names(
        "<branchpoint id='c'/>",
        "<branchpoint id='c'><urgent/></branchpoint>",
        2,
        "<urgent/>",
        "`<location>`",
    );
    assert_names(
        "<template>",
        "<template controllable='false'>",
        2,
        "controllable='false'",
        "`<transition>`",
    );
}

#[test]
fn what_may_stand_once_cannot_be_repeated() {
    for (after, second, place) in [
        ("<init ref='a'/>", "<init ref='b'/>", "<init ref='b'/>"),
        ("<source ref='a'/>", "<source ref='b'/>", "<source ref='b'/>"),
        ("<target ref='b'/>", "<target ref='a'/>", "<target ref='a'/>"),
        ("<name>A</name>", "<name x='1'>C</name>", "<name x='1'>"),
        ("</parameter>", "<parameter >int j</parameter>", "<parameter >"),
        ("int v;</declaration>", "<declaration >int w;</declaration>", "<declaration >"),
        ("</system>", "<system >int w;</system>", "<system >"),
        ("</formula>", "<formula >A[] true</formula>", "<formula >"),
        ("x > 1</label>", "<label kind='guard'>x > 2</label>", "x > 2"),
        ("<urgent/>", "<committed/>", "<urgent/>"),
        ("<branchpoint id='c'/>", "<location id='c'/>", "<location id='c'/>"),
    ] {
        assert_names(after, &format!("{after}{second}"), 2, place, "");
    }
}

#[test]
fn other_strangers_get_one_warning() {
    let owners = check(&[("<location ", "<location owner='me' ")]);
    assert_eq!(owners, (0, vec![("owner='me'".to_owned(), String::new())]));
    assert_names("id='a'>", "id='a' colour='red'>", 0, "colour='red'", "`color`");
    assert_names("<urgent/>", "<urgent>false</urgent>", 0, "false", "");
    assert_names("'invariant'", "'guard'", 0, "kind='guard'", "");
}

#[test]
fn what_uppaal_and_generators_write_gets_none() {
    let changes = [
        ("<nta>", "<nta xmlns:s='urn:s' s:schema='flat'><imports/><declaration/>a note"),
        ("<transition>", "<transition id='t' action='' color='#ff0000'>"),
        (
            "</transition>",
            "<label kind='testcode'>f();</label><label kind='comments'>hi</label><nail x='1' y='2'/></transition>",
        ),
        (
            "</formula>",
            "</formula><comment/><option key='k' value='v'/><expect outcome='success'/><result><plot/></result>",
        ),
    ];
    assert_eq!(check(&changes), (0, Vec::new()));
}
