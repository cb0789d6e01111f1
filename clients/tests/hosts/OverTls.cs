// Calls a server with a private certificate: first as it comes, then with a handler that trusts that certificate.
using System;
using System.IO;
using System.Linq;
using System.Net.Http;
using System.Security.Cryptography.X509Certificates;
using Kozo;

static class OverTls
{
    static void Main(string[] arguments)
    {
        var trusted = new X509Certificate2(arguments[1]).RawData;
        var trusting = new HttpClientHandler
        {
            UseProxy = false,
            ServerCertificateCustomValidationCallback =
                (message, shown, chain, errors) => shown.RawData.SequenceEqual(trusted),
        };
        var request = new { model = Json.Parse(File.ReadAllText(arguments[2])) };
        foreach (var handler in new[] { null, trusting })
        {
            var call = new KozoClient(arguments[0], handler: handler).CallAsync("Analyze/Check", request);
            try
            {
                Console.WriteLine(call.GetAwaiter().GetResult()["freeDofs"]);
            }
            catch (KozoException error)
            {
                Console.WriteLine(error.Code);
                Console.Error.WriteLine(error.Message);
            }
        }
    }
}
