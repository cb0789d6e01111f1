// A failed call, with the ids that a plugin should highlight.
using System;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;

namespace Kozo
{
    /// <summary>A call that the server refused, or that reached no server.</summary>
    public sealed class KozoException : Exception
    {
        /// <summary>The gRPC status code's name, such as "INVALID_ARGUMENT".</summary>
        public string Code { get; }

        /// <summary>Stable, for programs: "MECHANISM".</summary>
        public string Reason { get; } = "";

        /// <summary>The ids of the nodes at fault.</summary>
        public IReadOnlyList<string> Nodes { get; } = new string[0];

        /// <summary>The ids of the members at fault.</summary>
        public IReadOnlyList<string> Members { get; } = new string[0];

        /// <summary>The path and the description of each thing wrong with a request.</summary>
        public IReadOnlyList<KeyValuePair<string, string>> Faults { get; } = new KeyValuePair<string, string>[0];

        /// <summary>When a busy server may take the same call.</summary>
        public TimeSpan? RetryAfter { get; }

        internal KozoException(string code, string message, Exception cause = null) : base(message, cause)
        {
            Code = code;
        }

        internal KozoException(Json status) : base(status["message"].Text)
        {
            Code = status["code"].Text.ToUpperInvariant().Replace("CANCELED", "CANCELLED");
            foreach (var detail in status["details"])
            {
                var fields = detail["debug"];
                switch (detail["type"].Text)
                {
                    case "google.rpc.ErrorInfo":
                        Reason = fields["reason"].Text;
                        Nodes = Ids(fields["metadata"]["nodes"]);
                        Members = Ids(fields["metadata"]["members"]);
                        break;
                    case "google.rpc.BadRequest":
                        Faults = fields["fieldViolations"].Select(Fault).ToList();
                        break;
                    case "google.rpc.RetryInfo":
                        var seconds = fields["retryDelay"].Text.TrimEnd('s');
                        RetryAfter = TimeSpan.FromSeconds(double.Parse(seconds, CultureInfo.InvariantCulture));
                        break;
                }
            }
        }

        static KeyValuePair<string, string> Fault(Json violation) =>
            new KeyValuePair<string, string>(violation["field"].Text, violation["description"].Text);

        static List<string> Ids(Json list) => Json.Parse(list.Text ?? "[]").Select(id => id.Text).ToList();
    }
}
