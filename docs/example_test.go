package docs_test

// The examples of api.md.

import (
	"context"
	"fmt"
	"log"
	"time"

	"candler/engine"
	"candler/render"
	"candler/samples"
	"candler/sessions"
)

const rules = `
(datatype Math (Num i64) (Var String) (Mul Math Math))
(let $start (Mul (Num 1) (Var "x")))
(rewrite (Mul a b) (Mul b a) :name "commute")
(rewrite (Mul a (Num 1)) a :name "mul-one")
(run 5)`

var ctx = context.Background()

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example_step() {
	x, err := engine.Open(ctx, engine.Input{Name: "math.egg", Data: []byte(rules)})
	check(err)
	for !x.Status().AtEnd {
		check(x.Step(ctx))
		if step := x.View().Last; step.NumAdded+step.NumMerges > 0 {
			fmt.Println(step.Name, "added", step.NumAdded, "and merged", step.NumMerges)
		}
	}
	fmt.Println(x.Status().Stop)
	// Output:
	// commute added 1 and merged 0
	// mul-one added 0 and merged 1
	// saturated
}

func Example_limits() {
	x, err := engine.Open(ctx, engine.Input{Name: "math.egg", Data: []byte(rules)})
	check(err)
	x.Limits = engine.Limits{Nodes: 10_000, Time: time.Second, Memory: engine.DefaultMemoryLimit()}
	check(x.Finish(ctx))
	why, err := x.Why(ctx, "$start", `(Var "x")`)
	check(err)
	fmt.Println(why.Equal)
	// Output: true
}

func Example_extract() {
	sample, _ := samples.Find("sharing")
	x, err := engine.Open(ctx, engine.Input{Name: sample.File, Data: []byte(sample.Text)})
	check(err)
	check(x.Finish(ctx))
	for _, steering := range []engine.Steering{{}, {BannedOps: []string{"Shl"}}} {
		result, err := x.View().Extract(ctx, steering, engine.Optimal, nil)
		check(err)
		fmt.Println(result.DAGCost, result.Proved)
	}
	// Output:
	// 25 true
	// 27 true
}

func Example_optimize() {
	const program = `fn f(a) { x = 2; y = a * 0; return x + y; }`
	x, err := engine.Open(ctx, engine.Input{Name: "f.imp", Data: []byte(program)})
	check(err)
	check(x.Run(ctx))
	optimized, err := x.View().Optimize(engine.Steering{})
	check(err)
	fmt.Print(engine.OptimizedFile(optimized))
	// Output:
	// fn f(a) {
	//     return 2;
	// }
}

func Example_commands() {
	in, err := sessions.Load("shift")
	check(err)
	s, err := sessions.Open(ctx, in)
	check(err)
	for _, command := range []string{"disable cancel", "step", "undo", "step", "step"} {
		_, err := s.Do(ctx, command, nil)
		check(err)
	}
	fmt.Println(s.State().View.Last.Name)
	// Output: reassociate
}

func Example_draw() {
	x, err := engine.Open(ctx, engine.Input{Name: "math.egg", Data: []byte(rules)})
	check(err)
	picture := render.NewPicture(x.View(), engine.Steering{}, nil)
	picture.FoldLeaves = true
	diagram, err := picture.Diagram(ctx, nil)
	check(err)
	fmt.Print(diagram)
	// Output:
	// ╭ c2 $start ──────────────╮
	// │ (Mul (Num 1) (Var "x")) │
	// ╰─────────────────────────╯
}
