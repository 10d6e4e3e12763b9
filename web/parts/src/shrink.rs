//! Writes a module anew: with the shortest numbers, no names, and like functions side by side.

use std::convert::Infallible;

use eyre::Result;
use wasm_encoder::reencode::{Error, Reencode, RoundtripReencoder};
use wasm_encoder::{CodeSection, FunctionSection, Module};
use wasmparser::{
    CodeSectionReader, CustomSectionReader, FunctionSectionReader, Parser, Payload, TypeRef,
};

use crate::likeness;

type Encoded<T> = Result<T, Error<Infallible>>;

pub(crate) fn shrink(module: &[u8]) -> Result<Vec<u8>> {
    // The linker pads its numbers, which would make unlike functions look alike.
    let tight = encode(&mut RoundtripReencoder, module)?;
    let (mut imported, mut bodies) = (0, Vec::new());
    for payload in Parser::new(0).parse_all(&tight) {
        match payload? {
            Payload::ImportSection(imports) => {
                for import in imports.into_imports() {
                    imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                }
            }
            Payload::CodeSectionEntry(body) => bodies.push(body.as_bytes()),
            _ => {}
        }
    }
    let shrunk = encode(&mut Reorder::new(imported, likeness::order(&bodies)), &tight)?;
    wasmparser::validate(&shrunk)?;
    Ok(shrunk)
}

fn encode(encoder: &mut impl Reencode<Error = Infallible>, module: &[u8]) -> Result<Vec<u8>> {
    let mut encoded = Module::new();
    encoder.parse_core_module(&mut encoded, Parser::new(0), module)?;
    Ok(encoded.finish())
}

struct Reorder {
    /// The old positions of the module's own functions, in the new order.
    order: Vec<usize>,
    /// By the old index, imported functions first.
    new_index: Vec<u32>,
}

impl Reorder {
    fn new(imported: u32, order: Vec<usize>) -> Self {
        let mut new_index: Vec<u32> = (0..imported + order.len() as u32).collect();
        for (index, old) in (imported..).zip(&order) {
            new_index[imported as usize + old] = index;
        }
        Self { order, new_index }
    }
}

impl Reencode for Reorder {
    type Error = Infallible;

    fn function_index(&mut self, old: u32) -> Encoded<u32> {
        Ok(self.new_index[old as usize])
    }

    fn parse_function_section(
        &mut self,
        functions: &mut FunctionSection,
        section: FunctionSectionReader,
    ) -> Encoded<()> {
        let types: Vec<u32> = section.into_iter().collect::<Result<_, _>>()?;
        for &old in &self.order {
            functions.function(types[old]);
        }
        Ok(())
    }

    fn parse_code_section(
        &mut self,
        code: &mut CodeSection,
        section: CodeSectionReader,
    ) -> Encoded<()> {
        let bodies: Vec<_> = section.into_iter().collect::<Result<_, _>>()?;
        let order = self.order.clone();
        order.into_iter().try_for_each(|old| self.parse_function_body(code, bodies[old].clone()))
    }

    fn parse_custom_section(&mut self, _: &mut Module, _: CustomSectionReader) -> Encoded<()> {
        Ok(())
    }
}
