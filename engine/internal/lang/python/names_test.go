package python

import (
	"maps"
	"slices"
	"testing"
)

func TestShorten(t *testing.T) {
	want := map[string]string{
		"shop.prices.Num":                          "prices.Num",
		"shop.sizes.Num":                           "sizes.Num",
		"shop.sizes.Box":                           "Box",
		"egglog.builtins.Vec[shop.sizes.Box]":      "Vec[Box]",
		"shop_prices_Num___mul__":                  "prices.Num.__mul__",
		"shop_sizes_Num___mul__":                   "sizes.Num.__mul__",
		"shop_prices_Num_var":                      "Num.var",
		"cost_table_shop_prices_Num_var":           "cost_table_Num.var",
		"shop_sizes_extras_Box___init__":           "Box.__init__",
		"shop_sizes_to_Box_list":                   "to_Box_list",
		"shop_sizes_max":                           "sizes.max",
		"_x-shop_sizes_Box__shop_sizes_grow__x_1_": "_x-Box__grow__x_1_",
	}
	names := Names{Functions: []string{"plain"}}
	for name := range want {
		if dotted.MatchString(name) {
			names.Sorts = append(names.Sorts, name)
		} else {
			names.Functions = append(names.Functions, name)
		}
	}
	if got := Shorten(names, func(name string) bool { return name == "max" }); !maps.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	if got := Shorten(Names{Sorts: []string{"List"}, Functions: []string{"List_cons"}}, nil); got != nil {
		t.Errorf("a hand-written file's names became %v", got)
	}
}

func TestShortenWithNoSort(t *testing.T) {
	for _, want := range []map[string]string{
		{"__main___go_left": "go_left", "%egglog_thunk_T": "T"},
		{"shop_demo_left": "left", "shop_demo_go_right": "go_right"},
		{},
	} {
		names := Names{Rulesets: []string{"ruleset_139860657339760"}, Functions: slices.Collect(maps.Keys(want))}
		if got := Shorten(names, func(string) bool { return false }); !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
