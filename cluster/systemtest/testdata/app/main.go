// Command app is the bundled models and two more: one runs and records for ever, and one is chaotic.
package main

import (
	"math"
	"runtime"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models"
)

type sale struct {
	Stall int
	Price int64
}

var market = warptree.Define("market", "Traders buy at stalls, and tip each other.", func(b *warptree.Builder) {
	const n = 24
	nap := time.Duration(b.Int("nap", 2, 0, 1000, "milliseconds that each step sleeps, to leave the cores to other tests")) * time.Millisecond
	input := make([]byte, b.Int("input", 0, 0, 1<<20, "mebibytes that the model keeps, as if read from a file")<<20)
	for i := 0; i < len(input); i += 4096 {
		input[i] = 1
	}
	prices := warptree.NewVar(b, "prices", n, func(i int) int64 { return int64(i) })
	tips, sales := warptree.NewPort[int64](b, "tips"), warptree.NewRecords[sale](b, "sales")
	traders := warptree.NewKind[int64](b, "trader")
	traders.Every(warptree.Step)
	traders.Create(n, func(*warptree.Agent, *int64) {})
	traders.Step(func(a *warptree.Agent, purse *int64) {
		for _, tip := range tips.Received(a) {
			*purse = (*purse*31 + tip.Value) % 1000
		}
		if !a.Fired() {
			return
		}
		if a.Index() == 0 {
			time.Sleep(nap)
			runtime.KeepAlive(input)
		}
		stall := a.Rand().IntN(n)
		price := prices.Read(a, stall)
		prices.Write(a, stall, (price+*purse)%1000)
		sales.Add(a, sale{stall, price})
		tips.Send(a, traders.ID(stall), warptree.Step*warptree.Time(1+stall%3)/2, price)
	})
	b.Metric("wealth", "money in all purses", traders.Sum(func(purse *int64) float64 { return float64(*purse) }))
})

var ricker = warptree.Define("ricker", "Chaotic populations, which magnify the last bit of math.Exp.", func(b *warptree.Builder) {
	b.Until(50 * warptree.Step)
	populations := warptree.NewKind[float64](b, "population")
	populations.Every(warptree.Step)
	populations.Create(20, func(a *warptree.Agent, size *float64) { *size = a.Rand().Float64() })
	populations.Step(func(_ *warptree.Agent, size *float64) { *size *= math.Exp(3 * (1 - *size)) })
})

func main() { cli.Main(append(models.All(), market, ricker)...) }
