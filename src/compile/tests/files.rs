//! Files as people and old versions save them.

use super::try_load;
use crate::compile::{Settings, load};
use crate::source::Sources;

fn xml(head: &str, guard: &str) -> String {
    format!(
        "{head}<nta>stray<declaration>clock x; // Größe €\r\nint i;</declaration>\r\n<template><name> P </name>\
         <location id='a'/><init ref='a'/><transition><source ref='a'/><target ref='a'/>\r\n\
         <label kind='guard'>{guard}</label></transition></template>\
         <instantiation>Q := P();</instantiation><system>system Q;</system></nta>"
    )
}

#[test]
fn places_are_those_of_the_file() {
    for (guard, line, column, written) in [
        ("typo", 4, 21, "typo"),
        ("x &lt; 1 &amp;&amp; typo", 4, 41, "typo"),
        ("/* ü */&#10;typo&lt;1", 4, 33, "typo"),
        ("<![CDATA[x < 1 && typo]]>", 4, 39, "typo"),
        ("x &lt; 1 <!-- > --> and\r\n ty&#x70;o", 5, 2, "ty&#x70;o"),
        ("i &gt;&gt;&gt; 1", 4, 31, "&gt;"),
    ] {
        let loaded = try_load(&xml("", guard));
        assert_eq!(loaded.errors().iter().map(|error| error.1).collect::<Vec<_>>(), [written], "{guard}");
        let position = loaded.sources.position(loaded.diagnostics[0].span.unwrap());
        assert_eq!(
            (position.line, position.column, position.length),
            (line, column, written.len()),
            "{guard}"
        );
        assert!(loaded.diagnostics[0].message.ends_with("(template P, edge _a -> _a)"));
    }
}

#[test]
fn every_encoding_gives_the_same_text() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let folder = tempfile::tempdir().unwrap();
    for declared in
        ["", "\n\n<?xml version='1.0' encoding='utf-8'?>", "<?xml version='1.0' encoding='ISO-8859-1'?>"]
    {
        let text = xml(declared, "x &lt; 1");
        let marked = format!("\u{feff}{text}");
        for bytes in [
            text.clone().into_bytes(),
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        ] {
            let (path, mut sources) = (folder.path().join("MODÈLE"), Sources::default());
            std::fs::write(&path, bytes).unwrap();
            let file = sources.read(&path, &Default::default()).unwrap().unwrap();
            assert_eq!(sources.text(file), text);
            assert!(
                load(&sources, file, &Settings::default(), Default::default(), &mut Vec::new())
                    .unwrap()
                    .is_some()
            );
        }
    }
}

#[test]
fn a_dtd_is_passed_over_and_entities_are_refused() {
    assert_eq!(try_load(&xml("<!DOCTYPE nta SYSTEM 'missing.dtd'>", "i == 0")).errors(), []);
    let defines = "<!DOCTYPE nta [<!ENTITY e SYSTEM 'missing.txt'>]>";
    assert_eq!(try_load(&xml(defines, "&e;")).errors(), [("bad-xml", "<!ENTITY")]);
}
