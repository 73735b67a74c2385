package match_test

import (
	"fmt"
	"math/big"
	"strings"
	"testing"

	"candler/engine/internal/core/primitive"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
)

// Many products share one constant, so each column of Mul looks worse than all of Num.
func TestASkewedColumnDoesNotCauseACrossProduct(t *testing.T) {
	const numbers = 200
	var text strings.Builder
	text.WriteString(`(datatype E (Num BigInt :literal) (Var i64) (Mul E E))
		(rewrite (Mul (Num a) (Num b)) (Num n) :when ((= n (times a b))))`)
	for i := range 10 * numbers {
		fmt.Fprintf(&text, "(Mul (Var %[1]d) 3) (Mul 3 (Var %[1]d)) (Num %[2]d)\n", i, i%numbers)
	}
	text.WriteString("(Mul 2 3) (run 1) (check (= (Mul 2 3) (Num 6)))")
	calls := 0
	times := primitive.Integer("times", 2, false, func(args []*big.Int) (*big.Int, bool) {
		calls++
		return new(big.Int).Mul(args[0], args[1]), true
	})
	program, err := egglog.Compile([]*source.File{{Name: "skew.egg", Text: text.String()}}, egglog.Options{Primitives: []primitive.Overload{times}})
	if err != nil {
		t.Fatal(err)
	}
	m, err := saturate.New(t.Context(), program, saturate.Config{})
	for err == nil && !m.AtEnd() {
		_, err = m.Step(t.Context())
		if err == nil {
			err = m.Last().Err
		}
	}
	if err != nil || calls != 1 {
		t.Errorf("the primitive was called %d times for one match (%v)", calls, err)
	}
}
