//! The library's public behaviour, checked against brute force, closed forms and published tables.

mod arranged;
mod auto;
mod certificates;
mod curves;
mod designs;
mod distributions;
mod emulator;
mod explicit;
mod extend;
mod factors;
mod formulas;
mod hard_responses;
mod korobov;
mod lattice;
mod marginals;
mod measure;
mod measure_levels;
mod oracle;
mod posterior;
mod region_cases;
mod regions;
mod surrogate;
