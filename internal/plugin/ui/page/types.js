// What the server sends. The Go types of the same names, in the package above, describe the fields.

/**
 * @typedef {{fill: string, line: string, mark: string, dashed?: boolean}} Style
 * @typedef {{type: string, src: string, dst: string, rank: string}} EdgeRef
 * @typedef {{id: string, name: string, tags?: string[], style: Style}} VertexRef
 *
 * @typedef {{name: string, text: string, isNull?: boolean}} Property
 * @typedef {{schema: string, properties?: Property[], resource?: string, place?: string}} GraphRecord
 * @typedef {{title: string, count: number, first: VertexRef[], query?: string}} Neighbours
 * @typedef {{name: string, records?: GraphRecord[], neighbours?: Neighbours[]}} Details
 *
 * @typedef {object} Shape
 * @property {string} name
 * @property {number[]} [ends]
 * @property {string} [vertex]
 * @property {boolean} [isSubject]
 * @property {EdgeRef} [edge]
 * @property {string} [tag]
 * @property {string} [edgeType]
 * @property {string} [query]
 * @property {Details} [details]
 *
 * @typedef {{name: string, style?: Style, canHide: boolean}} LegendEntry
 * @typedef {{svg: string, nodes: Shape[], links: Shape[], legend: LegendEntry[], hidden: number}} Drawing
 * @typedef {{text: string, isNull?: boolean, vertex?: string}} Cell
 * @typedef {{columns?: string[], rows?: Cell[][], total: number}} Table
 *
 * @typedef {object} ShownView
 * @property {string} space
 * @property {string} view
 * @property {string} title
 * @property {string} statement
 * @property {string[]} [notes]
 * @property {string[]} [edgeTypes]
 * @property {string[]} [over]
 * @property {number} [depth]
 * @property {Drawing} [drawing]
 * @property {Table} [table]
 *
 * @typedef {{source: string, namespace: string, generation: number, names: string[], first: string, warnings?: string[]}} Spaces
 * @typedef {{generation: number, changed: boolean, failure: string}} Status
 * @typedef {{name: string, comment?: string, count: number, style?: Style}} SchemaSummary
 * @typedef {{revision: number, vertices: number, edges: number, tags?: SchemaSummary[], edgeTypes?: SchemaSummary[]}} Overview
 * @typedef {{message: string, vertex?: string, edge?: EdgeRef}} Violation
 * @typedef {{name: string, isWarning: boolean, query: string, failure?: string, count: number, violations?: Violation[]}} Verdict
 * @typedef {{hits?: (VertexRef & {match?: string})[], total: number}} SearchResult
 *
 * @typedef {object} Replies The result of each route under /api.
 * @property {Spaces} spaces
 * @property {Status} status
 * @property {Overview} overview
 * @property {Verdict[]} rules
 * @property {SearchResult} search
 * @property {Details} vertex
 * @property {Details} edge
 * @property {ShownView} view
 * @property {string} csv
 */

export {};
