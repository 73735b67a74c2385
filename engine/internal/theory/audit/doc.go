// Package audit checks every built-in rule, and has nothing but tests. It compiles the rules as
// the front ends do, so one that is added to a file is checked with no more ado.
//
//	numbers_test.go    a rule over integers or words is tried on values, and proved by z3
//	meanings_test.go   what those proofs take an operator to mean is what the Go code computes
//	loops_test.go      a rule about loops or effects is tried on the PEG evaluator, and so are its mutants
//	instance_test.go   builds the PEGs for that
package audit
