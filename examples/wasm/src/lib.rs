//! A store that JavaScript can fill, ask and save. docs/services.md says how to build it.

use std::time::Duration;

use quadrille::sparql::{Query, ResultsFormat};
use quadrille::{Cancel, Dataset, Format, Store};
use wasm_bindgen::prelude::*;

const TIME_LIMIT: Duration = Duration::from_secs(1);

#[wasm_bindgen]
pub struct Notebook(Store);

#[wasm_bindgen]
impl Notebook {
    /// Starts from a snapshot, or else empty.
    #[wasm_bindgen(constructor)]
    pub fn new(snapshot: Option<Vec<u8>>) -> Result<Self, JsError> {
        let data = snapshot.map(|bytes| Dataset::load_from(&bytes[..])).transpose()?;
        Ok(Self(data.unwrap_or_default().into()))
    }

    /// Adds Turtle, and gives the number of new triples.
    pub fn add(&self, turtle: &str) -> Result<usize, JsError> {
        Ok(self.0.write(|data| data.import(turtle.as_bytes(), Format::Turtle))?.quads_added)
    }

    /// Answers a `SELECT` or an `ASK` in JSON.
    pub fn query(&self, text: &str) -> Result<String, JsError> {
        let query = Query::parse(text)?.cancellable(&Cancel::after(TIME_LIMIT));
        let mut json = Vec::new();
        self.0.read().query(&query)?.write(&mut json, ResultsFormat::Json)?;
        Ok(String::from_utf8(json)?)
    }

    pub fn snapshot(&self) -> Result<Vec<u8>, JsError> {
        let mut bytes = Vec::new();
        self.0.read().save_to(&mut bytes)?;
        Ok(bytes)
    }
}
