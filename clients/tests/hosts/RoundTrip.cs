// Makes calls with the C# client, in a locale with decimal commas, and prints what came back.
using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Text;
using System.Threading;
using System.Threading.Tasks;
using Kozo;

static class RoundTrip
{
    static void Main(string[] arguments)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = new CultureInfo("de-DE");
        Console.OutputEncoding = new UTF8Encoding(false);
        Console.WriteLine(Json.Write(Calls(arguments).GetAwaiter().GetResult()));
    }

    static async Task<T> Failure<T>(Task call) where T : Exception
    {
        try { await call; }
        catch (T error) { return error; }
        return null;
    }

    static double Force(Json answer) => answer["results"][0]["state"]["members"][0]["axialForce"].Number;

    static async Task<object> Calls(string[] arguments)
    {
        var client = new KozoClient(arguments[0], arguments[1]);
        var request = new { model = Json.Parse(File.ReadAllText(arguments[2])) };
        var broken = new { model = new { members = new[] { new { id = "梁 \"1\"\n\\", start = "nowhere" } } } };
        var refusal = await Failure<KozoException>(client.CallAsync("Analyze/Check", broken));
        var field = "";
        foreach (var fault in refusal.Faults) if (fault.Key.EndsWith("start")) field = fault.Key;

        var submitted = await client.CallAsync("Jobs/Submit", new { request = new { @static = request } });
        var ended = await client.CallAsync("Jobs/Watch", new { id = submitted["job"]["id"] });

        var stop = new CancellationTokenSource();
        var slow = Json.Parse(File.ReadAllText(arguments[3]));
        var stranger = new KozoClient(arguments[0]);
        var design = client.CallAsync("Optimize/Design", slow, _ => Task.Run(() => stop.Cancel()), stop.Token);
        return new Dictionary<string, object>
        {
            ["cancelled"] = await Failure<OperationCanceledException>(design) != null,
            ["force"] = Force(await client.CallAsync("Analyze/Static", request)),
            ["jobForce"] = Force(ended["result"]["static"]),
            ["noToken"] = (await Failure<KozoException>(stranger.CallAsync("Analyze/Check", request))).Code,
            ["members"] = refusal.Members,
            ["field"] = field,
            ["inStream"] = (await Failure<KozoException>(client.CallAsync("Optimize/Design", broken))).Code,
            ["numbers"] = Json.Parse(Json.Write(new[] { 0.1, 1e-300, -1.5e21 })),
        };
    }
}
