# Sourced from the project's root by the checks that need a cargo plugin.

tools=$PWD/target/tools
export PATH="$tools/bin:$tools/conda/bin:$PATH"

# Installs this version of a plugin under target/, unless it is on the PATH already.
# A third argument names its crate, if that has another name.
# The build is unoptimized, because building a plugin takes far longer than running it.
require() {
    local plugin=$1 version=$2 crate=${3:-$1}
    if [ "$("$plugin" --version 2>/dev/null)" != "$plugin $version" ]; then
        local install=(env CARGO_PROFILE_DEV_DEBUG=0 cargo install --debug --root "$tools" --bin "$plugin" "$crate@$version")
        # A plugin's lock file may name a version that the registry does not have.
        "${install[@]}" --locked || "${install[@]}"
    fi
}
