# Sourced from the project's root by the checks that need a cargo plugin.

tools=$PWD/target/tools
export PATH="$tools/bin:$tools/conda/bin:$PATH"

# Installs this version of a plugin under target/, unless it is on the PATH already.
# The build is unoptimized, because building a plugin takes far longer than running it.
require() {
    local plugin=$1 version=$2
    if [ "$("$plugin" --version 2>/dev/null)" != "$plugin $version" ]; then
        CARGO_PROFILE_DEV_DEBUG=0 cargo install --locked --debug --root "$tools" "$plugin@$version"
    fi
}
