name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # .ci/run installs its tools from Debian 12.
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - run: .ci/run

  # Linux can link for the Apple targets, but only a Mac can run what it links.
  macos:
    runs-on: macos-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.95 && rustup target add x86_64-apple-darwin
      - run: softwareupdate --install-rosetta --agree-to-license
      - run: cargo test --locked -p plantain --test files -- ::fused
      - name: Run an example for both CPUs, linked by cc and by zig
        run: |
          pipx install ziglang
          example=docs/examples/frequency
          for cpu in aarch64 x86_64; do
            run() {
              target/debug/plantain run $example.ptn --target $cpu-apple-darwin "$@" \
                -- --top 5 --shortest 3 <$example.in
            }
            run | cmp - $example.out
            run --linker "python-zig cc -target $cpu-macos.11.0" | cmp - $example.out
          done
