package cpu_test

import (
	"testing"

	"os360/internal/cpu"
	"os360/internal/cpu/kernels"
	"os360/internal/storage"
)

// loadKernel returns a CPU that is about to run a kernel, in key 8.
func loadKernel(t testing.TB, k kernels.Kernel, engine cpu.Engine) *cpu.CPU {
	core, err := k.Core()
	if err != nil {
		t.Fatal(err)
	}
	c := newCPU(t, cpu.Options{Engine: engine})
	c.Storage.Write(0, core)
	c.Storage.SetKey(0, len(core), 8, false)
	c.PSW = cpu.PSWFrom(c.Storage.Double(0))
	c.PSW.Key = 8
	return c
}

func finishKernel(t testing.TB, k kernels.Kernel, c *cpu.CPU) {
	if stop := c.Run(cpu.Unlimited); stop.Reason != cpu.StopWait {
		t.Fatal(stop)
	}
	if _, err := k.Verify(c.Storage.Bytes(0, storage.BlockSize)); err != nil {
		t.Fatal(err)
	}
}

func BenchmarkKernels(b *testing.B) {
	for _, engine := range []cpu.Engine{cpu.EngineCompiler, cpu.EngineInterpreter} {
		for _, k := range kernels.All {
			b.Run(engine.String()+"/"+k.Name, func(b *testing.B) {
				var executed uint64
				for range b.N {
					b.StopTimer()
					c := loadKernel(b, k, engine)
					b.StartTimer()
					finishKernel(b, k, c)
					executed += c.Executed()
				}
				b.ReportMetric(float64(executed)/b.Elapsed().Seconds()/1e6, "MIPS")
			})
		}
	}
}

// BenchmarkSVC is the cost of stopping at a supervisor call and going on.
func BenchmarkSVC(b *testing.B) {
	for _, engine := range engines {
		b.Run(engine.String(), func(b *testing.B) {
			c := assembled(b, cpu.Options{Engine: engine}, "LOOP LA 1,8(,1)", " SVC 1", " B LOOP")
			for b.Loop() {
				c.Run(cpu.Unlimited)
			}
		})
	}
}

// BenchmarkShortRun is what a job step pays for a machine of its own.
func BenchmarkShortRun(b *testing.B) {
	for b.Loop() {
		mem := storage.New()
		mem.SetKey(0x10000, 6000<<10, 8, false)
		c, err := cpu.New(mem, cpu.Options{})
		if err != nil {
			b.Fatal(err)
		}
		c.Run(1)
		c.Close()
		mem.Close()
	}
}

// BenchmarkCompiling is the cost of compiling code that runs just once.
func BenchmarkCompiling(b *testing.B) {
	const instructions = 30000 // about one pass over the routines
	k := kernels.All[len(kernels.All)-1]
	core, err := k.Core()
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		c := newCPU(b, cpu.Options{Engine: cpu.EngineEager})
		c.Storage.Write(0, core)
		c.PSW = cpu.PSWFrom(c.Storage.Double(0))
		c.Run(instructions)
		c.Close()
	}
}
