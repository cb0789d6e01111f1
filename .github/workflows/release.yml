# Builds the program, the wheels and the add-ons for each system. A tag such as v0.1.0 also drafts a release that
# holds them. Nothing is sent to a package index.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUST: "1.95"
  PYTHON: "3.11"

jobs:
  clients:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ env.PYTHON }}
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: "8.0.x"
      - name: Build the Python wheel, the C# package, and the add-ons that hold no server
        run: |
          python -m pip wheel --no-deps --wheel-dir dist ./clients/python
          dotnet pack clients/csharp --output dist
          python clients/build_addons.py dist
      - name: Check that the tag names this version
        if: github.ref_type == 'tag'
        run: test -f "dist/kozo-${GITHUB_REF_NAME#v}-py3-none-any.whl"
      - uses: actions/upload-artifact@v4
        with:
          name: clients
          path: dist

  server:
    needs: clients
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, windows-2022, macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    env:
      # The program then needs no Visual C++ runtime to be installed.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ env.PYTHON }}
      - name: Run the reference cases
        env:
          # Apart from the wheel's build, which on Linux is made in a container.
          CARGO_TARGET_DIR: ${{ runner.temp }}/target
        run: |
          rustup toolchain install "$RUST" --profile minimal
          cargo "+$RUST" test --locked --test it cases::
      - name: Build the server's wheel
        uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: ${{ env.RUST }}
          manylinux: "2_28"
          args: --release --strip --out wheels
      - name: Put that program into an archive and into the add-ons
        run: |
          python .github/bundle.py wheels/kozo_server-*.whl dist
          cp wheels/kozo_server-*.whl dist
      - uses: actions/download-artifact@v4
        with:
          name: clients
          path: built
      - name: Install the wheels and use them
        run: |
          python -m pip install --no-index --find-links built --find-links dist 'kozo[server]'
          python clients/tests/hosts/installed.py
      - uses: actions/upload-artifact@v4
        with:
          name: server-${{ matrix.runner }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: [clients, server]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Draft the release
        working-directory: dist
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum -- * >"$RUNNER_TEMP/SHA256SUMS"
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes ./* "$RUNNER_TEMP/SHA256SUMS"
