// Writes values of many types with the C# client, and prints the JSON of each or why it was refused.
using System;
using System.Collections.Generic;
using System.Dynamic;
using Kozo;

static class Values
{
    struct Force { public double x, y, z; }

    class Mixed
    {
        public double X = 1;
        public double Y { get; set; } = -2;
        public double z => 0.5;
        public double this[int index] => 0;
    }

    class Hidden
    {
        readonly double x = 1;
        public double Read() => x;
    }

    class Ring { public Ring Next => this; }

    static object Outcome(Func<object> make)
    {
        try { return Json.Parse(Json.Write(make())); }
        catch (Exception error) when (error is ArgumentException || error is FormatException) { return error.Message; }
    }

    static void Main()
    {
        IDictionary<string, object> expando = new ExpandoObject();
        expando["x"] = 1;
        expando["y"] = -2;
        expando["z"] = 0.5;
        Console.WriteLine(Json.Write(new Dictionary<string, object>
        {
            ["struct"] = Outcome(() => new Force { x = 1, y = -2, z = 0.5 }),
            ["class"] = Outcome(() => new Mixed()),
            ["Vector3"] = Outcome(() => new System.Numerics.Vector3(1, -2, 0.5f)),
            ["expando"] = Outcome(() => expando),
            ["empty"] = Outcome(() => new { }),
            ["ValueTuple"] = Outcome(() => new { force = (x: 1.0, y: -2.0) }),
            ["Tuple"] = Outcome(() => Tuple.Create(1.0, -2.0)),
            ["private"] = Outcome(() => new Hidden()),
            ["cycle"] = Outcome(() => new Ring()),
            ["clash"] = Outcome(() => new { x = 1, X = 2 }),
            ["repeated"] = Outcome(() => Json.Parse("{\"x\": 1, \"x\": 2}")),
            ["deep"] = Outcome(() => Json.Parse(new string('[', 100000))),
        }));
    }
}
