package engine

import "candler/engine/internal/core/snapshot"

// Subsumed is the bit of Graph.Flags for an e-node that rules and extraction pass over.
const Subsumed = snapshot.Subsumed
