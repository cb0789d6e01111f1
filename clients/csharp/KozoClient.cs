// Calls a kozo server by the Connect protocol: JSON over HTTP/1.1, which every .NET host has.
using System;
using System.IO;
using System.Linq;
using System.Net;
using System.Net.Http;
using System.Net.Http.Headers;
using System.Text;
using System.Threading;
using System.Threading.Tasks;

namespace Kozo
{
    /// <summary>A kozo server. One client may be used from several threads.</summary>
    public sealed class KozoClient : IDisposable
    {
        const int EnvelopeBytes = 5;
        const byte EndOfStream = 2;
#if !NET
        // .NET Framework allows two connections to a server, which two long calls would use up.
        const int MostConnections = 32;
#endif
        static readonly string[] Streaming = { "Optimize/Design", "Optimize/Topology", "Jobs/Watch" };

        readonly HttpClient http;

        /// <summary>Makes no connection until the first call.</summary>
        /// <param name="address">HOST:PORT, or https://HOST:PORT for TLS. Null: KOZO_SERVER, or this machine.</param>
        /// <param name="token">A bearer token. Null: KOZO_TOKEN, if it is set.</param>
        /// <param name="handler">For a client certificate, a private authority or a proxy.</param>
        public KozoClient(string address = null, string token = null, HttpMessageHandler handler = null)
        {
            address = address ?? Setting("KOZO_SERVER") ?? "127.0.0.1:50051";
            token = token ?? Setting("KOZO_TOKEN");
            http = new HttpClient(handler ?? new HttpClientHandler { UseProxy = false, AllowAutoRedirect = false })
            {
                BaseAddress = new Uri(address.Contains("://") ? address : "http://" + address),
                Timeout = Timeout.InfiniteTimeSpan,
            };
#if !NET
            ServicePointManager.FindServicePoint(http.BaseAddress).ConnectionLimit = MostConnections;
#endif
            http.DefaultRequestHeaders.ExpectContinue = false;
            http.DefaultRequestHeaders.Add("Connect-Protocol-Version", "1");
            if (token != null)
                http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", token);
        }

        static string Setting(string name)
        {
            var value = Environment.GetEnvironmentVariable(name);
            return string.IsNullOrWhiteSpace(value) ? null : value.Trim();
        }

        /// <summary>Drops the connections.</summary>
        public void Dispose() => http.Dispose();

        /// <summary>The response of an RPC, an optimiser's result, or the last message of Jobs/Watch.</summary>
        /// <param name="rpc">Such as "Analyze/Static", "Analyze/CodeCheck" or "Optimize/Design".</param>
        /// <param name="request">Anything that <see cref="Json.Write(object)"/> takes.</param>
        /// <param name="onProgress">Gets each Progress message, or each change of a job, on a pool thread.</param>
        /// <param name="cancel">Ends the call on the server too, and throws OperationCanceledException.</param>
        /// <exception cref="KozoException">The server refused the call, or could not be reached.</exception>
        public async Task<Json> CallAsync(
            string rpc, object request, Action<Json> onProgress = null,
            CancellationToken cancel = default(CancellationToken))
        {
            const HttpCompletionOption unbuffered = HttpCompletionOption.ResponseHeadersRead;
            try
            {
                using (var post = Post(rpc, request))
                using (var response = await http.SendAsync(post, unbuffered, cancel).ConfigureAwait(false))
                // .NET Framework ignores the token while it reads, but not a closed response.
                using (cancel.Register(response.Dispose))
                {
                    if (!(Streaming.Contains(rpc) && response.IsSuccessStatusCode))
                        return await ReadWholeAsync(response).ConfigureAwait(false);
                    var stream = await response.Content.ReadAsStreamAsync().ConfigureAwait(false);
                    var optimizes = rpc.StartsWith("Optimize/", StringComparison.Ordinal);
                    return await ReadStreamAsync(stream, optimizes, onProgress, cancel).ConfigureAwait(false);
                }
            }
            catch (Exception error) when (cancel.IsCancellationRequested && !(error is OperationCanceledException))
            {
                throw new OperationCanceledException("the call was cancelled", error, cancel);
            }
            catch (Exception error) when (IsNetwork(error))
            {
                var message = $"no answer from a kozo server at {http.BaseAddress}: {error.GetBaseException().Message}";
                throw new KozoException("UNAVAILABLE", message, error);
            }
        }

        static bool IsNetwork(Exception error) =>
            error is HttpRequestException || error is IOException || error is WebException;

        static HttpRequestMessage Post(string rpc, object request)
        {
            var body = Encoding.UTF8.GetBytes(Json.Write(request));
            var type = "application/json";
            if (Streaming.Contains(rpc))
            {
                var length = BitConverter.GetBytes(IPAddress.HostToNetworkOrder(body.Length));
                body = new byte[1].Concat(length).Concat(body).ToArray();
                type = "application/connect+json";
            }
            var content = new ByteArrayContent(body) { Headers = { ContentType = new MediaTypeHeaderValue(type) } };
            return new HttpRequestMessage(HttpMethod.Post, "/kozo.v1." + rpc) { Content = content };
        }

        static Json Parse(byte[] bytes) => Json.Parse(Encoding.UTF8.GetString(bytes));

        static async Task<Json> ReadWholeAsync(HttpResponseMessage response)
        {
            if (response.Content.Headers.ContentType?.MediaType == "application/json")
            {
                var answer = Parse(await response.Content.ReadAsByteArrayAsync().ConfigureAwait(false));
                if (response.IsSuccessStatusCode) return answer;
                if (answer["code"].Text != null) throw new KozoException(answer);
            }
            throw new HttpRequestException($"something else answered, with HTTP {(int)response.StatusCode}");
        }

        static async Task<Json> ReadStreamAsync(
            Stream stream, bool optimizes, Action<Json> onProgress, CancellationToken cancel)
        {
            Json answer = null;
            while (true)
            {
                var head = await ReadAsync(stream, EnvelopeBytes, cancel).ConfigureAwait(false);
                var length = IPAddress.NetworkToHostOrder(BitConverter.ToInt32(head, 1));
                if (head[0] > EndOfStream || length < 0) throw new IOException("something else answered");
                var message = Parse(await ReadAsync(stream, length, cancel).ConfigureAwait(false));
                if (head[0] == EndOfStream)
                {
                    if (message["error"].Exists) throw new KozoException(message["error"]);
                    return answer ?? throw new IOException("the call ended without a result");
                }
                var result = optimizes ? message["result"] : message;
                var progress = optimizes ? message["progress"] : message;
                if (result.Exists) answer = result;
                if (progress.Exists) onProgress?.Invoke(progress);
                cancel.ThrowIfCancellationRequested();
            }
        }

        static async Task<byte[]> ReadAsync(Stream stream, int length, CancellationToken cancel)
        {
            var bytes = new byte[length];
            for (var filled = 0; filled < length;)
            {
                var count = await stream.ReadAsync(bytes, filled, length - filled, cancel).ConfigureAwait(false);
                if (count == 0) throw new IOException("the answer was cut short");
                filled += count;
            }
            return bytes;
        }
    }
}
