# What the scripts of this folder share. They source it from the project's root.

# Tools are kept outside the checkout, so a machine builds or fetches each only once.
tools=${XDG_CACHE_HOME:-$HOME/.cache}/quadrille-ci
builds=${CARGO_TARGET_DIR:-$PWD/target}
export PATH="$tools/bin:$tools/conda/bin:$tools/node/node_modules/.bin:$PATH"

export QUADRILLE_DATA="${QUADRILLE_DATA:-$PWD/../shared/data}"
export QUADRILLE_W3C="${QUADRILLE_W3C:-$PWD/../shared/w3c}"

# Runs a command, and prints its seconds.
step() {
    local start=$SECONDS
    printf '\n== %s\n' "$*"
    "$@"
    printf '== %d s: %s\n' $((SECONDS - start)) "$*"
}

# Installs a Debian package, unless its command is there.
require_package() {
    local command=$1 package=$2
    command -v "$command" >/dev/null || { apt-get update && apt-get install -y "$package"; }
}

# Installs this version of a program from crates.io, unless it is on the PATH already.
# A third argument names its crate, if that has another name.
# The build is unoptimized, because building it takes far longer than running it.
require_crate() {
    local program=$1 version=$2 crate=${3:-$1}
    if [ "$("$program" --version 2>/dev/null)" != "$program $version" ]; then
        local install=(env CARGO_PROFILE_DEV_DEBUG=0 cargo install --debug --root "$tools" --bin "$program" "$crate@$version")
        # Its lock file may name a version that the registry does not have.
        "${install[@]}" --locked || "${install[@]}"
    fi
}

# Makes `$python` a Python that has the packages of requirements.txt.
python=$tools/python/bin/python
require_python() {
    [ -x "$python" ] || python3 -m venv "$tools/python"
    "$python" -m pip install --quiet --disable-pip-version-check --requirement .ci/requirements.txt
}

# Puts Biome and TypeScript on the PATH.
require_node_tools() {
    require_package npm npm
    npm install --silent --prefix "$tools/node" @biomejs/biome@2.6.12 typescript@5.9.3
}
