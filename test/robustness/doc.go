// Package robustness tests Asterism's guarantees against real processes that are killed, cut off,
// filled up and restored.
//
// A plain run is short, and its choices come from a fixed seed. With ASTERISM_SOAK set to a duration,
// the histories and the manager kills repeat for about that long, from a random seed.
// ASTERISM_SEED repeats the choices of an earlier run, though not its timing.
package robustness
