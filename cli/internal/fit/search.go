package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

const (
	// firstSpread is the standard deviation with which an evolution starts, as a share of each range.
	firstSpread = 0.15
	// An evolution ends after so many generations that have not lowered its loss by leastGain.
	patience  = 8
	leastGain = 0.01
)

// search finds the best fit. It explores the ranges, and evolves the best points with CMA-ES,
// which copes with a rugged loss. Then it polishes the best of all, and probes around it.
func (c *Calibration) search() {
	axes := len(c.plan.Axes)
	reserve := min(trialsToFinish(axes), c.left()/2)
	starts := c.explore(min(20+10*axes, c.left()/3))
	for i := 0; i < len(starts) && c.left() >= reserve+populationSize(axes); i++ {
		c.evolve(starts[i].at, rand.NewPCG(c.plan.Seed, uint64(i+1)), reserve)
	}
	if c.failure != nil {
		return
	}
	c.polish()
	c.probe()
	c.polish() // a probe may have found a better place
	c.best = c.leader()
}

// leader is the trial with the least loss so far.
func (c *Calibration) leader() *trial { return slices.MinFunc(c.trials, byLoss) }

// populationSize is twice the usual one, as the loss is noisy and runs go side by side.
func populationSize(axes int) int { return 2 * (4 + int(3*math.Log(float64(axes)))) }

// evolve runs CMA-ES from a point, until it stalls or only a reserve of trials is left. It
// takes the place of optimize.Minimize, which would ask for a generation's points in any order.
func (c *Calibration) evolve(start []float64, source rand.Source, reserve int) {
	axes := len(start)
	var covariance mat.Cholesky
	covariance.Factorize(mat.NewDiagDense(axes, slices.Repeat([]float64{firstSpread * firstSpread}, axes)))
	method := &optimize.CmaEsChol{Population: populationSize(axes), InitStepSize: 1, InitCholesky: &covariance, ForgetBest: true, Src: source}
	tasks := make([]optimize.Task, method.Init(axes, method.Population))
	for i := range tasks {
		tasks[i].Location = &optimize.Location{X: slices.Clone(start)}
	}
	asked, answers := make(chan optimize.Task, len(tasks)), make(chan optimize.Task, len(tasks))
	go method.Run(asked, answers, slices.Clone(tasks))
	defer func() {
		answers <- optimize.Task{Op: optimize.PostIteration}
		close(answers)
		for range asked {
		}
	}()
	for record, stalled := math.Inf(1), 0; stalled < patience && c.left() >= reserve+len(tasks); stalled++ {
		points := make([][]float64, len(tasks))
		for i := range tasks {
			tasks[i] = <-asked
			points[i] = tasks[i].X
		}
		trials := c.try("evolve", points)
		if c.failure != nil {
			return
		}
		for i, t := range trials {
			// A point outside the ranges is tried at their edge, and pays for the distance.
			tasks[i].F = t.loss * (1 + floats.Distance(points[i], clamped(points[i]), 2))
			answers <- tasks[i]
			if t.loss < record*(1-leastGain) {
				record, stalled = t.loss, -1
			}
		}
		verdict := <-asked
		if verdict.Op == optimize.MethodDone {
			return
		}
		answers <- verdict
	}
}
