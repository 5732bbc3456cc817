"""Print every table of docs/performance.md. Run it on an idle machine; it takes about five minutes."""

import benchmark_bosonization
import benchmark_calculus
import benchmark_circuits
import benchmark_sampling

if __name__ == "__main__":
    for benchmark in (benchmark_circuits, benchmark_sampling, benchmark_calculus, benchmark_bosonization):
        benchmark.main()
        print(flush=True)
