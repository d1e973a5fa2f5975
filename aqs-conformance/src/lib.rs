//! A conformance kit for synchronizers.
