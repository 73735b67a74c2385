package primitive

// pow, exp and log, rounded correctly. Go's own are off in the last place
// (9^2.5 is not 243), and differ between processors; C's, which egglog calls,
// almost never are. Go's still decide the special cases.

import (
	"math"
	"math/big"
	"sync"

	"github.com/ALTree/bigfloat"
)

var bigfloatLock sync.Mutex // it caches π in a package variable

func precise(a float64) *big.Float { return big.NewFloat(a).SetPrec(96) }

// refine replaces an ordinary estimate by the exact result, rounded.
func refine(estimate float64, exact func() *big.Float) float64 {
	if estimate == 0 || math.IsInf(estimate, 0) || math.IsNaN(estimate) {
		return estimate
	}
	bigfloatLock.Lock()
	defer bigfloatLock.Unlock()
	result, _ := exact().Float64()
	return math.Copysign(result, estimate)
}

func roundedPow(a, b float64) float64 {
	if b == 0 || b == 2 || math.Abs(a) == 1 {
		return math.Pow(a, b)
	}
	return refine(math.Pow(a, b), func() *big.Float { return bigfloat.Pow(precise(math.Abs(a)), precise(b)) })
}

func roundedExp(a float64) float64 {
	return refine(math.Exp(a), func() *big.Float { return bigfloat.Exp(precise(a)) })
}

func roundedLog(a float64) float64 {
	return refine(math.Log(a), func() *big.Float { return bigfloat.Log(precise(a)) })
}
