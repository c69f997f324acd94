# Builds, tests and packages twohop on each system's own machine.
name: build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  TWOHOP_NET: loopback
  TWOHOP_KEYCHAIN: "off"

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest, so that the package runs on more systems.
          - runner: ubuntu-22.04
            tests: --workspace
            package: scripts/package.sh
          # The tests in tests/e2e need Linux.
          - runner: macos-14
            tests: --workspace --lib --bins
            package: scripts/package.sh
          # The unit tests of the other crates name Unix's paths and programs.
          - runner: windows-2022
            tests: --lib -p twohop-os -p twohop-protocol -p twohop-rules -p twohop-formats
            package: scripts/package-windows.sh target/release/twohop.exe
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y dbus ffmpeg gnome-keyring
      # Otherwise the program would need a library that not every Windows has.
      - if: runner.os == 'Windows'
        run: echo "CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS=-C target-feature=+crt-static" >> "$GITHUB_ENV"
      - run: cargo test --locked ${{ matrix.tests }}
      - run: cargo build --release --locked
      - name: Run real nodes, and check who reads what
        run: target/release/twohop bench graph lab/src/bench/circle/karate.txt
      - run: ${{ matrix.package }}
      - uses: actions/upload-artifact@v4
        with:
          name: twohop-${{ runner.os }}
          path: target/dist/*
          if-no-files-found: error
