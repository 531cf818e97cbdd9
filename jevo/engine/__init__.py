"""Everything around an algorithm's step: compiling, batching, placing, recording and saving."""
