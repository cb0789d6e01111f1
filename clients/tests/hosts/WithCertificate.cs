// Calls a server that asks for a client certificate, and prints the count of a model's free DOFs.
using System;
using System.IO;
using System.Linq;
using System.Net.Http;
using System.Security.Cryptography.X509Certificates;
using Kozo;

static class WithCertificate
{
    static void Main(string[] arguments)
    {
        var trusted = new X509Certificate2(arguments[0]).RawData;
        var handler = new HttpClientHandler
        {
            UseProxy = false,
            ClientCertificates = { new X509Certificate2(arguments[1], "") },
            ServerCertificateCustomValidationCallback =
                (message, shown, chain, errors) => shown.RawData.SequenceEqual(trusted),
        };
        var request = new { model = Json.Parse(File.ReadAllText(arguments[2])) };
        var call = new KozoClient(handler: handler).CallAsync("Analyze/Check", request);
        Console.WriteLine(call.GetAwaiter().GetResult()["freeDofs"]);
    }
}
