package keys

import "strings"

// Tenants is the prefix of the keys that record who has each namespace's name.
const Tenants = "tenant/"

// Tenant returns the key that records who has a namespace's name.
func Tenant(namespace string) string { return Tenants + namespace }

// ParseTenant is the inverse of Tenant.
func ParseTenant(key string) (namespace string, ok bool) { return strings.CutPrefix(key, Tenants) }
