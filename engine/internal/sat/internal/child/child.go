// Package child is the far side of package sat: the only code that calls gophersat.
//
// gophersat cannot be cancelled, and two of its solvers in one process corrupt each other
// through a package-level buffer. So each question goes to a new process: the running binary
// itself, which this package's init takes over.
//
// Go initialises ready packages in import-path order. This one imports so little that it is
// ready before Bubble Tea and go-graphviz, whose inits cost up to seconds. Keep it so: no
// os/exec or context here.
package child

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"os"

	"github.com/crillab/gophersat/solver"
)

// Marker is the environment variable that turns a process into a solver.
const Marker = "CANDLER_SAT_CHILD"

// The first byte of a reply. Satisfiable is followed by one byte, 0 or 1, for each variable.
const (
	Satisfiable   = 'S'
	Unsatisfiable = 'U'
	GaveUp        = 'G'
)

// A Row says that the weights of the true literals add up to at least AtLeast. Nil weights make
// it a clause. Weights are positive, and no variable occurs twice.
type Row struct {
	Lits    []int
	Weights []int
	AtLeast int
}

func init() {
	if os.Getenv(Marker) == "" {
		return
	}
	in := bufio.NewReaderSize(os.Stdin, 1<<16)
	vars, conflicts, rows, err := decode(in)
	if err != nil {
		os.Exit(1)
	}
	// The parent holds our input open and sends no more. However it ends, every operating
	// system closes the pipe, and we go too.
	go func() {
		in.ReadByte()
		os.Exit(1)
	}()
	os.Stdout.Write(Solve(vars, conflicts, rows))
	os.Exit(0)
}

// Solve returns the reply to a question. It uses only the calls found reliable: a fresh solver
// and one Solve, never Assume, AppendClause, Minimize or ParseCardConstrs. It consumes rows.
// It gives up after so many conflicts, unless that is 0.
func Solve(vars, conflicts int, rows []Row) []byte {
	value, rows, ok := propagate(vars, rows)
	if !ok {
		return []byte{Unsatisfiable}
	}
	var clauses [][]int
	var sums []*solver.Clause
	for _, r := range rows {
		if r.Weights == nil {
			clauses = append(clauses, r.Lits)
		} else {
			sums = append(sums, solver.GtEq(r.Lits, r.Weights, r.AtLeast).Clause())
		}
	}
	// ParsePBConstrs would give plain clauses the slow propagation of sums. No unit is left
	// for it to simplify, so the sums can join a clausal problem as they are.
	problem := solver.ParseSliceNb(clauses, vars)
	problem.Clauses = append(problem.Clauses, sums...)
	s := solver.New(problem)
	switch solveWithin(s, conflicts) {
	case solver.Unsat:
		return []byte{Unsatisfiable}
	case solver.Indet:
		return []byte{GaveUp}
	}
	reply := make([]byte, 1+vars)
	reply[0] = Satisfiable
	for i, holds := range s.Model() {
		if v := i + 1; value[v] > 0 || value[v] == 0 && holds {
			reply[v] = 1
		}
	}
	return reply
}

// solveWithin counts conflicts by the clauses that gophersat sends for its certificate, which is all
// that it shows of its progress. A solver that has had too many is left waiting until the process ends.
func solveWithin(s *solver.Solver, conflicts int) solver.Status {
	if conflicts == 0 {
		return s.Solve()
	}
	s.Certified, s.CertChan = true, make(chan string)
	done := make(chan solver.Status)
	go func() { done <- s.Solve() }()
	for range conflicts + 1 {
		select {
		case <-s.CertChan:
		case status := <-done:
			return status
		}
	}
	return solver.Indet
}

// AppendHeader starts a question. The rows follow, each by AppendRow.
func AppendHeader(b []byte, vars, conflicts, rows int) []byte {
	for _, n := range []int{vars, conflicts, rows} {
		b = binary.AppendVarint(b, int64(n))
	}
	return b
}

// AppendRow adds one row to a question.
func AppendRow(b []byte, r Row) []byte {
	for _, list := range [][]int{r.Lits, r.Weights} {
		b = binary.AppendVarint(b, int64(len(list)))
		for _, n := range list {
			b = binary.AppendVarint(b, int64(n))
		}
	}
	return binary.AppendVarint(b, int64(r.AtLeast))
}

func decode(in io.ByteReader) (vars, conflicts int, rows []Row, err error) {
	number := func() int {
		if err != nil {
			return 0
		}
		var n int64
		n, err = binary.ReadVarint(in)
		return int(n)
	}
	list := func() (numbers []int) {
		for n := number(); n > 0 && err == nil; n-- {
			numbers = append(numbers, number())
		}
		return numbers
	}
	vars = number()
	conflicts = number()
	for n := number(); n > 0 && err == nil; n-- {
		rows = append(rows, Row{Lits: list(), Weights: list(), AtLeast: number()})
	}
	if vars < 0 {
		err = errors.New("not a question")
	}
	return vars, conflicts, rows, err
}
