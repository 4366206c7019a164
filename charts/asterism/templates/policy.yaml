{{- include "asterism.copied" (list . "files/policy/*.yaml" dict) }}
