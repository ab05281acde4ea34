package telemetry

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"os"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/resource"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"

	"teamgraph/upstream"
)

// Traces exports spans over OTLP. A nil Traces is off, and costs nothing.
type Traces struct {
	provider *sdk.TracerProvider
	tracer   trace.Tracer
}

// NewTraces follows the standard OTEL_ variables, and returns nil unless they ask for traces.
// It reads the process's own environment, since the OpenTelemetry SDK does.
func NewTraces(ctx context.Context, version string) (*Traces, error) {
	variable := func(name string) string { return strings.ToLower(strings.TrimSpace(os.Getenv("OTEL_" + name))) }
	kind := variable("TRACES_EXPORTER")
	endpoint := cmp.Or(variable("EXPORTER_OTLP_TRACES_ENDPOINT"), variable("EXPORTER_OTLP_ENDPOINT"))
	switch {
	case variable("SDK_DISABLED") == "true", kind == "none", kind == "" && endpoint == "":
		return nil, nil
	case kind != "" && kind != "otlp":
		return nil, fmt.Errorf("OTEL_TRACES_EXPORTER must be otlp or none, not %q", kind)
	}

	var exporter sdk.SpanExporter
	var err error
	switch protocol := cmp.Or(variable("EXPORTER_OTLP_TRACES_PROTOCOL"), variable("EXPORTER_OTLP_PROTOCOL")); protocol {
	case "", "http/protobuf":
		exporter, err = otlptracehttp.New(ctx)
	case "grpc":
		exporter, err = otlptracegrpc.New(ctx)
	default:
		err = fmt.Errorf("OTEL_EXPORTER_OTLP_PROTOCOL must be http/protobuf or grpc, not %q", protocol)
	}
	if err != nil {
		return nil, err
	}
	service, err := resource.New(ctx,
		resource.WithAttributes(attribute.String("service.name", "teamgraph"), attribute.String("service.version", version)),
		resource.WithFromEnv())
	if err != nil {
		return nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	provider := sdk.NewTracerProvider(sdk.WithBatcher(exporter), sdk.WithResource(service))
	return &Traces{provider, provider.Tracer("teamgraph")}, nil
}

// Close sends the spans that are left.
func (t *Traces) Close(ctx context.Context) error {
	if t == nil {
		return nil
	}
	return t.provider.Shutdown(ctx)
}

// Begin starts the span of a request, within the caller's trace if it names one.
func (t *Traces) Begin(r *http.Request) context.Context {
	if t == nil {
		return r.Context()
	}
	ctx := propagation.TraceContext{}.Extract(r.Context(), propagation.HeaderCarrier(r.Header))
	ctx, _ = t.tracer.Start(ctx, "graphql", trace.WithSpanKind(trace.SpanKindServer))
	return ctx
}

// End ends the span that Begin started, and returns its trace's id. An empty code means no error.
func (t *Traces) End(ctx context.Context, operationType, name, code string, status int) (traceID string) {
	if t == nil {
		return ""
	}
	span := trace.SpanFromContext(ctx)
	span.SetName("graphql " + operationType)
	span.SetAttributes(attribute.String("graphql.operation.type", operationType), attribute.String("graphql.operation.name", name),
		attribute.Int("http.response.status_code", status))
	if code != "" {
		span.SetStatus(codes.Error, code)
	}
	span.End()
	return span.SpanContext().TraceID().String()
}

func (t *Traces) called(ctx context.Context, call upstream.Call) {
	if t == nil {
		return
	}
	_, span := t.tracer.Start(ctx, call.Method+" "+call.Route,
		trace.WithSpanKind(trace.SpanKindClient), trace.WithTimestamp(call.Began),
		trace.WithAttributes(attribute.String("http.request.method", call.Method), attribute.String("url.template", call.Route),
			attribute.Int("http.response.status_code", call.Status)))
	if call.Status == 0 || call.Status >= http.StatusBadRequest {
		span.SetStatus(codes.Error, "")
	}
	span.End()
}
