package engine_test

import (
	"context"
	"fmt"
	"log"

	"candler/engine"
)

func Example() {
	const rules = `
(datatype Math (Num i64) (Var String) (Mul Math Math))
(let $start (Mul (Num 1) (Var "x")))
(rewrite (Mul a b) (Mul b a) :name "commute")
(rewrite (Mul a (Num 1)) a :name "mul-one")
(run 5)`
	ctx := context.Background()
	x, err := engine.Open(ctx, engine.Input{Name: "math.egg", Data: []byte(rules)})
	if err != nil {
		log.Fatal(err)
	}
	if err := x.Finish(ctx); err != nil {
		log.Fatal(err)
	}
	why, err := x.Why(ctx, "$start", `(Var "x")`)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(why.Outline())
	// Output:
	// (Mul (Num 1) (Var "x")) = (Var "x"), by 2 rewrites, as of step 4
	//   (Mul (Num 1) (Var "x"))
	// = (Mul (Var "x") (Num 1))
	//       by commute (math.egg:4), forwards, step 1
	// = (Var "x")
	//       by mul-one (math.egg:5), forwards, step 4
}
