export type Attributes = Record<string, string | number | undefined>;

/** No attribute may hold an argument, a secret or an error's message. */
export interface SpanStart {
  name: string;
  kind: 'server' | 'client' | 'consumer' | 'internal';
  attributes: Attributes;
  /** The W3C headers of another process's span. Without this key, the span that is under way is the parent. */
  remoteParent?: TraceHeaders;
  /** The ID to use if it begins a trace. */
  traceId?: string;
}

export interface TraceHeaders {
  traceparent?: unknown;
  tracestate?: unknown;
}

export interface Span {
  /** For whoever is to continue the trace. */
  readonly headers: { traceparent?: string; tracestate?: string };
  set(attributes: Attributes, name?: string): void;
  /** `type` is a class of errors, such as a status. */
  fail(type: string): void;
}

export interface Tracer {
  inSpan<Result>(start: SpanStart, work: (span: Span) => Promise<Result>): Promise<Result>;
  current(): Span | undefined;
  stop(): Promise<void>;
}
