.PHONY: demo test

# Builds vlp and solves the paper's ship-mortgage case.
demo:
	cargo run --release --locked --bin vlp -- solve examples/legal.vlp

test:
	cargo test --workspace --locked
